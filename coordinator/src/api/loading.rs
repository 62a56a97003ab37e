//! Makes graphs from files, and from edges in memory.

use std::path::Path;

use foldhash::HashMap;
use manyworlds_formats::read::{self, Arrays, ReadError, SourceFile};

use super::graph::Origin;
use super::{Edges, Error, Graph, ReadOptions, Result, Runner};

impl Graph {
    /// Reads a file in any format that the command reads. [`Runner::read`] can also be cancelled.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Runner::default().read(path, options)
    }

    /// Builds a graph from the labels of each edge's ends, and its value.
    pub fn from_edges<L: AsRef<str>>(
        edges: impl IntoIterator<Item = (L, L, f64)>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut numbers: HashMap<String, u32> = HashMap::default();
        let mut own = Edges::new([""; 0], Vec::new(), Vec::new(), Vec::new());
        for (source, target, value) in edges {
            for (label, ends) in [source.as_ref(), target.as_ref()].into_iter().zip(&mut own.ends) {
                let number = numbers.get(label).copied().unwrap_or_else(|| {
                    *numbers.entry(label.to_owned()).or_insert(own.labels.push(label))
                });
                ends.push(number);
            }
            own.values.push(value);
        }
        Runner::default().build(own, options)
    }
}

impl Runner {
    /// Reads a file in any format that the command reads, or a folder of parts.
    pub fn read(&self, path: impl AsRef<Path>, options: &ReadOptions) -> Result<Graph> {
        let path = path.as_ref();
        self.watcher().begin(&format!("reading {}", path.display()), 0);
        let read = self.load(options, |options| read::read_graph(path, options))?;
        let title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let source = SourceFile { title, encoding: options.encoding.clone() };
        Ok(Graph::new(read, Origin::File(source), self.pool()))
    }

    /// Builds a graph from edges in memory. A node without edges stays.
    pub fn build(&self, edges: Edges, options: &ReadOptions) -> Result<Graph> {
        let Edges { labels, ends, values, value_name, are_mutual, are_cells } = edges;
        self.watcher().begin("building the graph", 0);
        let arrays = Arrays { labels: &labels, ends, values, value_name, are_mutual, are_cells };
        let built = self.load(options, |options| read::graph_of_arrays(arrays, options))?;
        Ok(Graph::new(built, Origin::Memory(labels), self.pool()))
    }

    /// For the Python package of the same release. Also says whether the labels were numbers.
    #[cfg(feature = "unstable-python")]
    #[doc(hidden)]
    pub fn build_table(
        &self,
        table: &read::ArrowTable,
        options: &ReadOptions,
    ) -> Result<(Graph, bool)> {
        self.watcher().begin("building the graph", 0);
        let (built, labels, are_numbers) =
            self.load(options, |options| read::graph_of_table(table, options))?;
        Ok((Graph::new(built, Origin::Memory(labels), self.pool()), are_numbers))
    }

    fn load<T>(
        &self,
        options: &ReadOptions,
        read: impl FnOnce(&read::ReadOptions) -> std::result::Result<T, ReadError>,
    ) -> Result<T> {
        let options = read::ReadOptions { stop: self.cancel.0.clone(), ..options.checked()? };
        let _warning = self.process.and_then(|process| self.warn_when_late(process.start));
        let result = self.pool().run(|| read(&options));
        options.stop.check().map_err(Error::local)?;
        result.map_err(Error::local)
    }
}
