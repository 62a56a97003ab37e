//! The large components of one unit, as it is sampled and sent.

use crate::graph::Node;
use crate::sparse::Strips;
use crate::worlds::Width;

/// Has the planes that [`super::LargeComponents`] describes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Planes {
    pub(crate) num_planes: usize,
    /// For each strip: node by node, then plane by plane, then word by word.
    pub(crate) words: Vec<Vec<u64>>,
}

impl Planes {
    /// Adds `worlds` to one plane of `node`.
    #[inline(always)]
    pub(crate) fn add<W: Width>(&mut self, strips: Strips, node: Node, plane: usize, worlds: W) {
        let (strip, place) = strips.locate(node);
        let first = (place as usize * self.num_planes + plane) * W::WORDS;
        for (word, more) in self.words[strip][first..].iter_mut().zip(worlds.as_words()) {
            *word |= more;
        }
    }
}
