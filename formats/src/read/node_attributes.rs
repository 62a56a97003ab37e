//! Collects the numbers that a file's nodes carry.
//!
//! An attribute counts as numeric by its values and not by its declared type, since GML and JSON
//! declare none, and exporters often call every column a string.

use foldhash::HashMap;
use manyworlds_common::graph::{Labels, check_label};

use super::error::quoted;
use super::number::{Number, is_placeholder};
use crate::loaded::NodeAttribute;
use crate::report::ReadReport;

/// Attributes of any kind that are followed. Cytoscape's STRING networks have about sixty.
const MAX_ATTRIBUTES: usize = 256;

/// The numbers that are kept of all attributes together: 256 MiB.
const MAX_VALUES: usize = 1 << 25;

pub(super) struct NodeAttributes {
    max_values: usize,
    /// The id of each node that has given a value.
    ids: Labels,
    columns: Vec<Column>,
    places: HashMap<String, usize>,
    num_values: usize,
    /// The first numeric attribute that a limit has cost.
    dropped: Option<String>,
}

struct Column {
    name: String,
    default: f64,
    /// Places in `ids`, with their values. `None` once the attribute is given up.
    cells: Option<Vec<(u32, f64)>>,
}

impl Default for NodeAttributes {
    fn default() -> Self {
        Self::with_limit(MAX_VALUES)
    }
}

impl NodeAttributes {
    fn with_limit(max_values: usize) -> Self {
        let (ids, columns, places) = Default::default();
        Self { max_values, ids, columns, places, num_values: 0, dropped: None }
    }

    /// Notes the value of the nodes that give none.
    pub(super) fn declare_default(&mut self, name: &str, text: &str) {
        if let Some((column, value)) = self.admit(name, text.trim()) {
            column.default = value;
        }
    }

    pub(super) fn add<'a>(&mut self, id: &str, entries: impl Iterator<Item = (&'a str, &'a str)>) {
        let (row, mut has_values) = (self.ids.num_nodes() as u32, false);
        for (name, text) in entries {
            if let Some((Column { cells: Some(cells), .. }, value)) = self.admit(name, text) {
                cells.push((row, value));
                self.num_values += 1;
                has_values = true;
            }
        }
        if has_values {
            self.ids.push(id);
        }
    }

    /// The column and the value of an entry that is to be kept. A text ends its column.
    fn admit(&mut self, name: &str, text: &str) -> Option<(&mut Column, f64)> {
        if text.is_empty() || check_label(name).is_err() {
            return None;
        }
        let (value, place) = (value_of(text), self.place_of(name));
        if place.is_some_and(|place| self.columns[place].cells.is_none()) {
            return None;
        }
        match (value, place) {
            (Some(value), Some(place)) if self.num_values < self.max_values => {
                return Some((&mut self.columns[place], value));
            }
            (Some(_), _) => drop(self.dropped.get_or_insert_with(|| name.to_owned())),
            (None, _) => {}
        }
        self.num_values -= self.columns[place?].cells.take()?.len();
        None
    }

    /// `None` if it is new, and one too many.
    fn place_of(&mut self, name: &str) -> Option<usize> {
        if !self.places.contains_key(name) && self.columns.len() < MAX_ATTRIBUTES {
            let name = name.to_owned();
            self.places.insert(name.clone(), self.columns.len());
            self.columns.push(Column { name, default: f64::NAN, cells: Some(Vec::new()) });
        }
        self.places.get(name).copied()
    }

    /// The attributes of the nodes with these labels. The `report` knows which ids were renamed.
    pub(super) fn finish(mut self, labels: &Labels, report: &mut ReadReport) -> Vec<NodeAttribute> {
        self.columns.retain(|Column { default, cells, .. }| {
            let has_number = |cells: &Vec<(u32, f64)>| cells.iter().any(|cell| !cell.1.is_nan());
            cells.as_ref().is_some_and(|cells| !default.is_nan() || has_number(cells))
        });
        let num_kept = self.columns.len().min(self.max_values / labels.num_nodes());
        let surplus = self.columns.drain(num_kept..).next().map(|column| column.name);
        report.warnings.extend(self.dropped.or(surplus).map(|name| {
            format!(
                "node attributes such as {} were not kept, being over the limit of {MAX_ATTRIBUTES} attributes or {} values",
                quoted(&name),
                self.max_values
            )
        }));
        if self.columns.is_empty() {
            return Vec::new();
        }
        let names: HashMap<&str, &str> =
            report.ids.iter().map(|(id, name)| (id.as_str(), name.as_str())).collect();
        let by_label: HashMap<&str, usize> = labels.iter().zip(0..).collect();
        // A node may have gone with the smaller components.
        let nodes: Vec<Option<&usize>> =
            self.ids.iter().map(|id| by_label.get(names.get(id).unwrap_or(&id))).collect();
        let spread = |Column { name, default, cells }| {
            let mut values = vec![default; labels.num_nodes()];
            for (row, value) in cells.unwrap_or_default() {
                if let Some(&node) = nodes[row as usize] {
                    values[node] = value;
                }
            }
            NodeAttribute { name, values }
        };
        self.columns.into_iter().map(spread).collect()
    }
}

/// NaN for a word such as `NA`. `None` for any other text, and for the ambiguous `1,000`.
fn value_of(text: &str) -> Option<f64> {
    match Number::parse(text) {
        Some(Number::Grouped(_)) => None,
        Some(number) => Some(number.value()),
        None => (text.starts_with(char::is_alphabetic) && is_placeholder(text)).then_some(f64::NAN),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names that are kept, and the warnings, if each of `givers` has a 1 for all `names`.
    fn kept(max_values: usize, names: &[String], givers: &[&str]) -> (Vec<String>, Vec<String>) {
        let (mut all, mut report) = (NodeAttributes::with_limit(max_values), ReadReport::default());
        for id in givers {
            all.add(id, names.iter().map(|name| (name.as_str(), "1")));
            assert!(all.num_values <= max_values);
        }
        let kept = all.finish(&["a", "b", "c"].into_iter().collect(), &mut report);
        (kept.into_iter().map(|attribute| attribute.name).collect(), report.warnings)
    }

    #[test]
    fn attributes_over_a_limit_are_dropped_whole_with_a_warning() {
        let names: Vec<String> = (0..300).map(|number| format!("x{number}")).collect();
        assert_eq!(kept(9, &names[..3], &["a", "b", "c"]), (names[..3].to_vec(), vec![]));
        for (max_values, num_names, givers, num_kept) in
            [(8, 3, &["a", "b", "c"][..], 2), (8, 3, &["a"], 2), (9999, 300, &["a"], 256)]
        {
            let (kept, warnings) = kept(max_values, &names[..num_names], givers);
            assert_eq!(kept, names[..num_kept]);
            assert!(warnings[0].contains(&format!("`x{num_kept}` were not kept")), "{warnings:?}");
        }
    }
}
