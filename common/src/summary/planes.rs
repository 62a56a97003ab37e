//! The large components of one unit, as it is sampled and sent.

/// Has the planes that [`super::LargeComponents`] describes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Planes {
    pub(crate) num_planes: usize,
    /// For each strip: node by node, then plane by plane, then word by word.
    pub(crate) words: Vec<Vec<u64>>,
}
