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
    let sign = |style: &Style| percent_sign(&style.number_format.as_ref()?.format_code);
    let signs = Vec::from_iter(cells.styles().iter().map(sign));
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(broken)? {
        let (row, column) = cell.get_position();
        let text = match cell.get_value() {
            DataRef::DateTime(date) => {
                sheet.note_date(row.into());
                format!("date {}", date.as_f64())
            }
            &DataRef::Float(number) if let Some(&Some(sign)) = signs.get(style) => match sign {
                Sign::Scaling => as_percentage(number),
                Sign::Printed => format!("{number}%"),
            },
            value => calamine::Data::from(value.clone()).to_string(),
        };
        sheet.put(row.into(), column.into(), &text)?;
    }
    Ok(sheet)
}

/// What a percent sign in a number format does.
#[derive(Clone, Copy)]
enum Sign {
    /// It shows 0.9 as 90%.
    Scaling,
    /// It is only a letter, and shows 90 as 90%.
    Printed,
}

fn percent_sign(code: &str) -> Option<Sign> {
    let (mut letters, mut is_printed) = (code.chars(), false);
    while let Some(letter) = letters.next() {
        match letter {
            '%' => return Some(Sign::Scaling),
            '\\' => is_printed |= letters.next() == Some('%'),
            '"' => {
                is_printed |=
                    letters.by_ref().take_while(|&own| own != '"').filter(|&own| own == '%').count()
                        > 0
            }
            '_' | '*' => drop(letters.next()),
            '[' => drop(letters.find(|&letter| letter == ']')),
            _ => {}
        }
    }
    is_printed.then_some(Sign::Printed)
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
