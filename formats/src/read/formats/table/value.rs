//! Where a row keeps its edge's value.

pub(super) enum Value {
    /// `--probability` stands in for it.
    Unused,
    Column(usize),
    /// The score with this tag, in a column of MITAB's kind.
    Tagged(usize, String),
    /// A key of each line's attribute dictionary.
    Attribute(String),
}
