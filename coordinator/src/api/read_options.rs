//! What a caller knows of a graph's file or edges.

use anyhow::{bail, ensure};
use manyworlds_common::graph::BuildOptions;
use manyworlds_formats::read;

use super::{Duplicates, Error, Result, Scale};
use crate::failure::usage;

/// How edges become a graph. Whatever is left open is detected.
///
/// The fields from `columns` on describe a file, and edges from memory ignore them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// An edge leads only from its source to its target.
    pub directed: bool,
    /// The name of the column or attribute that holds the values.
    pub weight: Option<String>,
    /// What the values are divided by.
    pub scale: Option<Scale>,
    /// The values are chances of failure: use 1 minus each.
    pub complement: bool,
    /// Every edge gets this probability, whatever its value.
    pub probability: Option<f64>,
    /// Every edge gets one over the number of edges that enter its target, as in influence
    /// maximisation. Without `directed`, each is first taken in both directions.
    pub weighted_cascade: bool,
    /// Drop edges whose value is missing or no number.
    pub skip_invalid: bool,
    /// Drop edges below this probability, negative values too.
    pub min_probability: Option<f64>,
    /// How to merge a pair that is listed again. Without a rule it gets the largest, and a warning.
    pub duplicates: Option<Duplicates>,
    /// Keep only the component with the most nodes.
    pub largest_component: bool,
    /// Source, target and perhaps probability: names, or numbers from 1.
    pub columns: Vec<String>,
    /// The file's format, such as `table` or `graphml`.
    pub input_format: Option<String>,
    /// What separates a table's fields: `tab`, `space`, or one punctuation mark.
    pub delimiter: Option<String>,
    /// Whether a table's first row names its columns.
    pub header: Option<bool>,
    /// Lines that start with `#` or `%` are edges too.
    pub no_comments: bool,
    /// The text encoding, such as `windows-1251`.
    pub encoding: Option<String>,
    /// The sheet of a workbook, or the file in a zip archive.
    pub sheet: Option<String>,
    /// The attribute that names the nodes, or `id`.
    pub node_label: Option<String>,
}

impl ReadOptions {
    pub(super) fn checked(&self) -> Result<read::ReadOptions> {
        self.convert().map_err(Error::local)
    }

    fn convert(&self) -> anyhow::Result<read::ReadOptions> {
        ensure!(
            matches!(self.columns.len(), 0 | 2 | 3),
            usage("--columns takes SOURCE,TARGET,PROBABILITY, or SOURCE,TARGET with --probability")
        );
        for (flag, value) in
            [("--probability", self.probability), ("--min-probability", self.min_probability)]
        {
            ensure!(
                value.is_none_or(|value| (0.0..=1.0).contains(&value)),
                usage(format!("{flag} must be from 0 to 1"))
            );
        }
        ensure!(
            !matches!(self.scale, Some(Scale::By(scale)) if !scale.is_normal() || scale < 0.0),
            usage("--scale must be a number above 0, or max")
        );
        ensure!(
            self.probability.is_none() || (self.scale.is_none() && !self.complement),
            usage(
                "--probability replaces the values, so it cannot be used with --scale or --complement"
            )
        );
        ensure!(
            !self.weighted_cascade
                || (self.probability.or(self.min_probability).is_none()
                    && self.scale.is_none()
                    && !self.complement),
            usage(
                "--weighted-cascade sets the probabilities, so it cannot be used with --probability, --min-probability, --scale or --complement"
            )
        );
        let mut columns: Vec<_> = self.columns.iter().map(|name| name.trim().to_owned()).collect();
        if let (Some(weight), 2..) = (&self.weight, columns.len()) {
            columns.splice(2.., [weight.clone()]);
        }
        let format = self.input_format.as_deref().map(str::parse).transpose();
        Ok(read::ReadOptions {
            value_name: self.weight.clone().filter(|_| columns.is_empty()),
            columns,
            format: format.map_err(|cause| usage(format!("--input-format: {cause}")))?,
            sheet: self.sheet.clone(),
            node_label: self.node_label.clone(),
            scale: self.scale.map(Scale::for_reader),
            complement: self.complement,
            skip_invalid: self.skip_invalid,
            drop_negative: self.min_probability.is_some(),
            probability: self.probability.or(self.weighted_cascade.then_some(1.0)),
            delimiter: self.delimiter.as_deref().map(delimiter).transpose()?,
            header: self.header,
            no_comments: self.no_comments,
            encoding: self.encoding.clone(),
            build: BuildOptions {
                directed: self.directed,
                duplicates: self.duplicates.map(Duplicates::for_reader),
                min_probability: self.min_probability.unwrap_or(0.0),
                weighted_cascade: self.weighted_cascade,
                largest_component: self.largest_component,
            },
            ..Default::default()
        })
    }
}

/// For the Python package of the same release. No promise covers these.
#[cfg(feature = "unstable-python")]
#[doc(hidden)]
impl ReadOptions {
    pub fn find_columns(
        &self,
        names: &[String],
        first_rows: Vec<Vec<String>>,
    ) -> Result<read::NamedColumns> {
        read::find_columns(names, first_rows, &self.checked()?).map_err(Error::local)
    }

    pub fn find_values(&self, names: &[String], numeric: &[usize]) -> Result<Option<usize>> {
        read::find_values(names, numeric, &self.checked()?).map_err(Error::local)
    }
}

fn delimiter(name: &str) -> anyhow::Result<u8> {
    match name.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(byte),
        _ => bail!(usage("--delimiter must be tab, space, or one punctuation mark")),
    }
}
