//! A graph that is stored ready to use. `docs/prepared.md` gives the layout.
//!
//! Every later release must open these files, so nothing here follows the sampler's wire format.
//! A file is a run of `blocks`, each with a part of one of the `sections`. Blocks stand alone, so
//! they are made and checked on all cores, and only a few are in memory at a time.

mod assembly;
mod blocks;
mod fields;
mod reader;
mod sections;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use blocks::SIGNATURE;
pub(crate) use reader::read;
pub use writer::{Contents, SortedLabels, write};

/// Why a prepared graph cannot be opened.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Defect {
    #[error("the prepared graph is cut short; copy it again, or convert its source again")]
    Cut,
    #[error(
        "the prepared graph was altered or damaged, and fails its checksum; copy it again, or \
         convert its source again"
    )]
    Altered,
    #[error(
        "the prepared graph is from a newer release of manyworlds (it has {0}); upgrade, or \
         convert its source again with this release"
    )]
    Newer(String),
    /// The checksums hold, so another program wrote it.
    #[error("the prepared graph is malformed in its {0}; convert its source again")]
    Malformed(&'static str),
    #[error("there is not enough memory for the prepared graph")]
    OutOfMemory,
    #[error(transparent)]
    Unreadable(#[from] std::io::Error),
}
