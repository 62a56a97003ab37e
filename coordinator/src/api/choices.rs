//! Options that are one of a few, and the names that they go by.

use std::str::FromStr;

use manyworlds_common::graph;
use manyworlds_formats::read;

use super::{Error, Result};
use crate::failure::usage;
use crate::output::Format;
use crate::run::settings::Algorithm;

/// What values are divided by.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scale {
    /// A number above 0.
    By(f64),
    /// The largest of them.
    Max,
}

/// What to do with a pair of nodes that is listed more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Keep the largest probability.
    Max,
    /// Take the mean of the probabilities.
    Mean,
    /// Take each listing as a separate chance for the edge to exist.
    Independent,
}

impl Scale {
    pub(super) fn for_reader(self) -> read::Scale {
        match self {
            Self::By(divisor) => read::Scale::By(divisor),
            Self::Max => read::Scale::Max,
        }
    }
}

impl Duplicates {
    pub(crate) const NAMED: [(&str, Self); 3] =
        [("max", Self::Max), ("mean", Self::Mean), ("independent", Self::Independent)];

    pub(super) fn for_reader(self) -> graph::Duplicates {
        match self {
            Self::Max => graph::Duplicates::Max,
            Self::Mean => graph::Duplicates::Mean,
            Self::Independent => graph::Duplicates::Independent,
        }
    }
}

impl FromStr for Scale {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let largest = text.eq_ignore_ascii_case("max").then_some(Self::Max);
        let scale = text.parse().map(Self::By).ok().or(largest);
        scale.ok_or_else(|| Error::local(usage("expected a number above 0, or max")))
    }
}

impl FromStr for Duplicates {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        find_named(&Self::NAMED, name)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        find_named(&Self::NAMED, name)
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        find_named(&Self::NAMED, name)
    }
}

pub(crate) fn find_named<T: Copy>(choices: &[(&str, T)], name: &str) -> Result<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        Error::local(usage(format!("expected one of {}", names.join(", "))))
    })
}
