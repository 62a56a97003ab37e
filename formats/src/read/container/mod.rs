//! Compression, archives and workbooks, known by their first bytes and not by the file's name.

mod allowance;
mod bzip2;
mod compression;
mod ods;
mod sheet;
mod xlsx;
mod xz;
mod zip;

use allowance::Allowance;
pub(super) use allowance::{MAX_RATIO, is_within_allowance};
pub use compression::Compression;

use super::error::{Flaw, flaw};
use super::input::{Input, peek};
use super::names;

/// Browsers sometimes compress a download again, and supplements hold workbooks in an archive.
const MAX_LAYERS: usize = 2;

/// What is inside all containers.
pub(super) struct Content<'a> {
    pub(super) input: Input<'a>,
    /// The name of the outermost container.
    pub(super) packing: Option<&'static str>,
    /// A workbook's sheet comes as UTF-8 with tabs between its cells, less this many empty columns.
    pub(super) sheet_margin: Option<usize>,
    pub(super) warnings: Vec<String>,
    pub(super) allowance: Allowance,
}

/// Hands the content of `input` to `read`. `part` names a sheet, or a file in an archive.
pub(super) fn open<T>(
    input: Input,
    part: Option<&str>,
    read: &dyn Fn(Content) -> Result<T, Flaw>,
) -> Result<T, Flaw> {
    let (allowance, input) = Allowance::of(input);
    Opener { allowance, part, packing: None, num_layers: 0 }.open(input, read)
}

/// The content of a stream that is plain, or compressed once.
pub(super) fn unpacked(input: Input) -> std::io::Result<Input> {
    let (allowance, input) = Allowance::of(input);
    let (start, input) = peek(input, 10)?;
    Ok(match Compression::of_content(&start) {
        Some(compression) => allowance.watch(compression.decoder(input)?, compression.name()),
        None => input,
    })
}

struct Opener<'a> {
    allowance: Allowance,
    /// Until a container has used it.
    part: Option<&'a str>,
    packing: Option<&'static str>,
    num_layers: usize,
}

impl Opener<'_> {
    fn open<T>(
        mut self,
        input: Input,
        read: &dyn Fn(Content) -> Result<T, Flaw>,
    ) -> Result<T, Flaw> {
        let (start, input) = peek(input, 10)?;
        if let Some(compression) = Compression::of_content(&start) {
            self.enter(compression.name())?;
            let unpacked = self.allowance.watch(compression.decoder(input)?, compression.name());
            return self.open(unpacked, read);
        }
        if !zip::recognises(&start) {
            if self.part.is_some() {
                return Err(flaw("--sheet is for a workbook, or a zip archive of several files"));
            }
            let Self { packing, allowance, .. } = self;
            return read(Content {
                input,
                packing,
                sheet_margin: None,
                warnings: Vec::new(),
                allowance,
            });
        }
        let bytes = zip::read_whole(input)?;
        let mut archive = zip::Archive::new(&bytes, &self.allowance)?;
        let sheet = if xlsx::recognises(&archive) {
            self.enter("xlsx")?;
            xlsx::read(&bytes, &mut archive, self.part)?
        } else if ods::recognises(&archive) {
            self.enter("ods")?;
            ods::read(&mut archive, self.part)?
        } else {
            self.enter("zip")?;
            let files = archive.data_files();
            let file = match &files[..] {
                // The part may be a sheet inside the only file.
                [only] if self.part.is_none_or(|part| !only.ends_with(part)) => only,
                _ => choose(&files, self.part.take(), "file")?,
            };
            return self.open(archive.file(file)?, read);
        };
        read(sheet.into_content(self.packing))
    }

    fn enter(&mut self, container: &'static str) -> Result<(), Flaw> {
        self.num_layers += 1;
        self.packing.get_or_insert(container);
        if self.num_layers <= MAX_LAYERS {
            return Ok(());
        }
        Err(flaw(format!(
            "it is packed more than the limit of {MAX_LAYERS} times; unpack it first"
        )))
    }
}

/// The `wanted` part, or the only one.
fn choose<'a>(parts: &'a [String], wanted: Option<&str>, kind: &str) -> Result<&'a String, Flaw> {
    let listed = names::listed(parts);
    match (wanted, parts) {
        (_, []) => Err(flaw(format!("it holds no {kind} with data"))),
        (None, [only]) => Ok(only),
        (None, _) => {
            Err(flaw(format!("it has several {kind}s ({listed}); choose one with --sheet NAME")))
        }
        (Some(wanted), _) => {
            let without_folder =
                || parts.iter().find(|part| part.rsplit('/').next() == Some(wanted));
            let found = names::position(parts, wanted)?.map(|place| &parts[place]);
            found
                .or_else(without_folder)
                .ok_or_else(|| flaw(format!("--sheet: it has no {kind} `{wanted}`, only {listed}")))
        }
    }
}
