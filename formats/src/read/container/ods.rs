//! OpenDocument workbooks. calamine expands their repeated cells in memory and without a limit, so
//! they are streamed here.

use super::sheet::Sheet;
use super::zip::Archive;
use crate::read::error::{Flaw, MAX_LINE_BYTES};
use crate::read::lines::Lines;
use crate::read::number::as_percentage;
use crate::read::text::Text;
use crate::read::xml::{self, Step, Tag};

const CONTENT: &str = "content.xml";

pub(super) fn recognises(archive: &Archive) -> bool {
    archive.has("mimetype") && archive.has(CONTENT)
}

pub(super) fn read(archive: &mut Archive, wanted: Option<&str>) -> Result<Sheet, Flaw> {
    let (mut names, mut latest) = (Vec::new(), None);
    walk(archive, &mut |step| {
        match step {
            Step::Open(tag) if tag.name() == "table" => latest = Some(tag.attribute("table:name")?),
            Step::Open(tag) if !tag.attribute("office:value-type")?.is_empty() => {
                names.extend(latest.take());
            }
            _ => {}
        }
        Ok(())
    })?;
    let name = super::choose(&names, wanted, "sheet")?;
    let mut sheet = Sheet::new(&archive.allowance);
    let mut table = Table { name, ..Table::default() };
    walk(archive, &mut |step| table.follow(step, &mut sheet))?;
    Ok(sheet)
}

fn walk(
    archive: &mut Archive,
    visit: &mut dyn FnMut(Step) -> Result<(), Flaw>,
) -> Result<(), Flaw> {
    let mut lines = Lines::new(Text::new(archive.file(CONTENT)?, None)?)?;
    xml::walk(&mut lines, &mut |step, _| visit(step)).map_err(Flaw::without_line)
}

#[derive(Default)]
struct Table<'a> {
    name: &'a str,
    is_open: bool,
    row: u64,
    row_repeats: u64,
    /// The open row's cells, each with how often it stands.
    cells: Vec<(String, u64)>,
    row_bytes: usize,
    /// Whether the open cell's value is the text that it shows.
    takes_text: bool,
    is_in_paragraph: bool,
    is_in_note: bool,
}

impl Table<'_> {
    fn follow(&mut self, step: Step, sheet: &mut Sheet) -> Result<(), Flaw> {
        match step {
            Step::Open(tag) if tag.name() == "table" => {
                self.is_open = tag.attribute("table:name")? == self.name;
            }
            _ if !self.is_open => {}
            Step::Open(tag) => match tag.name() {
                "table-row" => self.row_repeats = repeats(tag, "table:number-rows-repeated")?,
                "table-cell" | "covered-table-cell" => self.start_cell(tag, sheet)?,
                "annotation" => self.is_in_note = true,
                "p" => self.is_in_paragraph = true,
                "s" | "tab" | "line-break" => self.add_text(" ")?,
                _ => {}
            },
            Step::Text(text) => self.add_text(text)?,
            Step::Close("annotation") => self.is_in_note = false,
            Step::Close("p") => {
                self.add_text(" ")?;
                self.is_in_paragraph = false;
            }
            Step::Close("table-row") => self.end_row(sheet)?,
            Step::Close(_) => {}
        }
        Ok(())
    }

    fn start_cell(&mut self, tag: &Tag, sheet: &mut Sheet) -> Result<(), Flaw> {
        // A number is shown rounded, and in the user's language.
        let mut value = tag.attribute("office:value")?;
        match (&*tag.attribute("office:value-type")?, value.parse()) {
            ("date", _) => sheet.note_date(self.row),
            ("percentage", Ok(share)) => value = as_percentage(share),
            _ => {}
        }
        self.takes_text = value.is_empty();
        self.grow(value.len() + 1)?;
        self.cells.push((value, repeats(tag, "table:number-columns-repeated")?));
        Ok(())
    }

    fn add_text(&mut self, text: &str) -> Result<(), Flaw> {
        if self.takes_text && self.is_in_paragraph && !self.is_in_note {
            self.grow(text.len())?;
            self.cells.last_mut().into_iter().for_each(|(cell, _)| cell.push_str(text));
        }
        Ok(())
    }

    fn grow(&mut self, bytes: usize) -> Result<(), Flaw> {
        self.row_bytes += bytes;
        if self.row_bytes <= MAX_LINE_BYTES { Ok(()) } else { Err(Flaw::too_long("a row")) }
    }

    fn end_row(&mut self, sheet: &mut Sheet) -> Result<(), Flaw> {
        let (mut filled, mut column) = (Vec::new(), 0u64);
        for (cell, repeats) in self.cells.drain(..) {
            let end = column.saturating_add(repeats);
            filled.extend((!cell.trim().is_empty()).then_some((cell, column..end)));
            column = end;
        }
        let rows = self.row..self.row.saturating_add(self.row_repeats);
        (self.row, self.row_bytes) = (rows.end, 0);
        // Empty rows are repeated to the end of the grid.
        for row in rows.take_while(|_| !filled.is_empty()) {
            for (cell, columns) in &filled {
                columns.clone().try_for_each(|column| sheet.put(row, column, cell.trim()))?;
            }
        }
        Ok(())
    }
}

fn repeats(tag: &Tag, attribute: &str) -> Result<u64, Flaw> {
    Ok(tag.attribute(attribute)?.parse().unwrap_or(1).max(1))
}
