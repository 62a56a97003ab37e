//! Makes an edge of one row, wherever its cells come from.

use super::attributes;
use super::fields::split_interaction;
use super::layout::{Direction, Layout, Prefixes};
use super::mitab::NOBODY;
use super::value::Value;
use crate::read::direction::{Marks, Way, flag};
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::{MISCORE, tagged};
use crate::read::values::Piece;

/// The column that stands for a row's dictionary of attributes.
pub(super) const DICTIONARY: usize = usize::MAX;

/// The value of a row.
#[derive(Clone, Copy)]
pub(in crate::read) enum Given<'r> {
    Text(&'r str),
    /// NaN if it is missing.
    Number(f64),
}

impl Given<'_> {
    pub(in crate::read) fn is_missing(self) -> bool {
        match self {
            Self::Text(text) => text.is_empty(),
            Self::Number(number) => number.is_nan(),
        }
    }
}

/// Each `cell` gives the text in a column.
impl Layout {
    #[inline(always)]
    pub(in crate::read) fn ends_in<'r>(
        &self,
        cell: impl Fn(usize) -> &'r str,
    ) -> Result<[&'r str; 2], Flaw> {
        let [source, target] = self.ends;
        if source != target {
            return Ok([cell(source), cell(target)]);
        }
        let ends = split_interaction(cell(source)).map(Into::into);
        ends.ok_or_else(|| flaw(format!("{} is not of the form `A (pp) B`", quoted(cell(source)))))
    }

    /// Empty unless the value is in a column.
    #[inline(always)]
    pub(in crate::read) fn value_in<'r>(&self, cell: impl Fn(usize) -> &'r str) -> &'r str {
        match &self.value {
            Value::Unused | Value::Attribute(_) => "",
            Value::Column(column) => cell(*column),
            Value::Tagged(column, tag) => {
                let field = cell(*column);
                // IntAct's score may stand among plain numbers.
                tagged(field, tag).unwrap_or(if tag == MISCORE || !field.contains(':') {
                    field
                } else {
                    ""
                })
            }
        }
    }

    /// Does `work` with the labels of the nodes that have these `ends`.
    #[inline(always)]
    pub(in crate::read) fn with_labels<'r, R>(
        &self,
        [source, target]: [&str; 2],
        cell: impl Fn(usize) -> &'r str,
        work: impl FnOnce([&str; 2]) -> R,
    ) -> R {
        let prefixed = match self.prefixes {
            Prefixes::None => None,
            Prefixes::Sides => Some([format!("L{source}"), format!("R{target}")]),
            Prefixes::DataSets([left, right]) => {
                Some([format!("{}/{source}", cell(left)), format!("{}/{target}", cell(right))])
            }
        };
        work(prefixed.as_ref().map_or([source, target], |[source, target]| [source, target]))
    }

    #[inline(always)]
    pub(in crate::read) fn add<'r>(
        &self,
        (ends, value): ([&str; 2], Given),
        cell: impl Fn(usize) -> &'r str + Copy,
        line: u64,
        piece: &mut Piece,
    ) -> Result<(), Flaw> {
        if let Some(negative) = self.mitab {
            match ends {
                [NOBODY, NOBODY] => return Ok(()),
                [NOBODY, only] | [only, NOBODY] => return piece.add_absent([only; 2]),
                _ if negative.is_some_and(|column| flag(cell(column)) == Some(true)) => {
                    return piece.add_absent(ends);
                }
                _ => {}
            }
        }
        let way = match self.direction {
            Direction::Always(way) => way,
            Direction::InColumn(column, marks) => marks.way(cell(column)).unwrap_or_else(|| {
                piece.seen.note_unknown_mark(cell(column), marks);
                Way::Forward
            }),
            Direction::InDictionary => {
                let marked = |(name, mark)| Marks::named(name)?.way(mark);
                attributes::entries(cell(DICTIONARY)).find_map(marked).unwrap_or(Way::Forward)
            }
        };
        self.with_labels(
            ends,
            cell,
            #[inline(always)]
            |labels| match value {
                Given::Text(text) => piece.add(labels, text, line, way),
                Given::Number(number) => piece.add_number(labels, number, line, way),
            },
        )
    }
}
