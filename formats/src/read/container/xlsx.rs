//! Excel's workbooks.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Style, Xlsx};

use super::allowance::damaged;
use super::sheet::Sheet;
use super::zip::Archive;
use crate::read::error::Flaw;
use crate::read::lines::Lines;
use crate::read::number::as_percentage;
use crate::read::text::Text;
use crate::read::xml;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn recognises(archive: &Archive) -> bool {
    archive.has("xl/workbook.xml")
}

pub(super) fn read(
    bytes: &[u8],
    archive: &mut Archive,
    wanted: Option<&str>,
) -> Result<Sheet, Flaw> {
    check_limits(archive)?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(broken)?;
    let mut names = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        let is_offered = wanted.is_some() || sheet.visible == SheetVisible::Visible;
        if is_offered && sheet.typ == SheetType::WorkSheet && has_cells(&mut workbook, &sheet.name)?
        {
            names.push(sheet.name);
        }
    }
    let name = super::choose(&names, wanted, "sheet")?;

    // The cells are streamed, because calamine's ranges take memory for the empty ones too.
    let mut cells = workbook.worksheet_cells_reader(name).map_err(broken)?;
    let mut sheet = Sheet::new(&archive.allowance);
    let is_percentage = |style: &Style| {
        style.number_format.as_ref().is_some_and(|format| shows_hundredths(&format.format_code))
    };
    let percentages = Vec::from_iter(cells.styles().iter().map(is_percentage));
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(broken)? {
        let (row, column) = cell.get_position();
        let text = match cell.get_value() {
            DataRef::DateTime(date) => {
                sheet.note_date(row.into());
                format!("date {}", date.as_f64())
            }
            &DataRef::Float(share) if percentages.get(style) == Some(&true) => as_percentage(share),
            value => calamine::Data::from(value.clone()).to_string(),
        };
        sheet.put(row.into(), column.into(), &text)?;
    }
    Ok(sheet)
}

/// Whether a number format has a percent sign, other than as a letter that it only prints.
fn shows_hundredths(code: &str) -> bool {
    let mut letters = code.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '%' => return true,
            '\\' | '_' | '*' => drop(letters.next()),
            '"' => drop(letters.find(|&letter| letter == '"')),
            '[' => drop(letters.find(|&letter| letter == ']')),
            _ => {}
        }
    }
    false
}

/// calamine has no limits of its own, so every part is first read through ours.
fn check_limits(archive: &mut Archive) -> Result<(), Flaw> {
    for place in 0..archive.names.len() {
        let name = archive.names[place].to_lowercase();
        let mut part = archive.file_at(place)?;
        if name.ends_with(".xml") || name.ends_with(".rels") {
            let mut lines = Lines::new(Text::new(part, None)?)?;
            xml::walk(&mut lines, &mut |_, _| Ok(())).map_err(Flaw::without_line)?;
        } else {
            std::io::copy(&mut part, &mut std::io::sink())?;
        }
    }
    Ok(())
}

fn has_cells(workbook: &mut Workbook, name: &str) -> Result<bool, Flaw> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(broken)?;
    while let Some(cell) = cells.next_cell().map_err(broken)? {
        if *cell.get_value() != DataRef::Empty {
            return Ok(true);
        }
    }
    Ok(false)
}

fn broken(cause: calamine::XlsxError) -> Flaw {
    damaged("xlsx", crate::read::error::quoted(&cause.to_string())).into()
}
