//! Stores a graph ready to use.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use manyworlds_formats::prepared::{self, Contents};

use super::graph::Parts;
use super::{Error, ErrorKind, Graph, Result};
use crate::output::Destination;

impl Graph {
    /// Replaces a file atomically with the prepared graph that `manyworlds convert` writes.
    /// [`Graph::read`] opens it much faster than the source, and gives the same answers. As with
    /// any file, it then numbers the nodes in the order of their labels.
    ///
    /// ```
    /// use manyworlds::{Graph, ReadOptions};
    ///
    /// let (folder, options) = (tempfile::tempdir()?, ReadOptions::default());
    /// let path = folder.path().join("graph.mwg");
    /// Graph::from_edges([("b", "a", 0.5)], &options)?.write_prepared(&path)?;
    /// assert!(Graph::read(&path, &options)?.labels().eq(["a", "b"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write_prepared(&self, path: impl AsRef<Path>) -> Result<()> {
        Destination::file(path.as_ref())
            .and_then(|destination| destination.write(|out| self.format_prepared(out)))
            .map_err(|cause| Error::of_kind(cause, ErrorKind::Write))
    }

    pub(crate) fn format_prepared(&self, out: &mut dyn Write) -> io::Result<()> {
        let Parts { graph, labels, names, source, report, attributes, threads, .. } = &*self.0;
        let shown = (&**names, self.sorted_nodes());
        threads.run(|| {
            let by_label = (!Arc::ptr_eq(labels, names)).then(|| labels.sorted_nodes());
            let (labels, names) = match &by_label {
                Some(sorted) => ((&**labels, &sorted[..]), Some(shown)),
                None => (shown, None),
            };
            prepared::write(out, Contents { graph, labels, names, report, source, attributes })
        })
    }
}
