//! A clustering to be rated, from anywhere.

use std::path::PathBuf;

use manyworlds_formats::read::{self, ClusteringOptions, ReadClustering, ReadError};

use super::graph::Parts;
use super::{Cluster, Clustering};

/// Groups of nodes, by their labels, for [`Runner::score`](crate::Runner::score).
#[derive(Clone, Debug)]
pub struct Groups(Source);

#[derive(Clone, Debug)]
enum Source {
    File(PathBuf),
    Lists {
        lists: Vec<Vec<String>>,
        start_with_centers: bool,
    },
    #[cfg(feature = "unstable-python")]
    Table(read::ArrowTable),
}

impl Groups {
    /// Each group gets its best-connected member for a center. A node in several counts in the first.
    pub fn new(
        groups: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
    ) -> Self {
        Self(Source::Lists { lists: lists_of(groups), start_with_centers: false })
    }

    /// The same, but the first member of each group is its center.
    pub fn around_centers(
        groups: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
    ) -> Self {
        Self(Source::Lists { lists: lists_of(groups), start_with_centers: true })
    }

    /// For the Python package of the same release.
    #[cfg(feature = "unstable-python")]
    #[doc(hidden)]
    pub fn in_table(table: read::ArrowTable) -> Self {
        Self(Source::Table(table))
    }

    /// The groups in a file of any form that `manyworlds score` reads. It is read when they are rated.
    pub fn in_file(path: impl Into<PathBuf>) -> Self {
        Self(Source::File(path.into()))
    }

    pub(super) fn resolve(
        &self,
        graph: &Parts,
        skip_invalid: bool,
    ) -> Result<ReadClustering, ReadError> {
        match &self.0 {
            Source::File(path) => {
                let (ids, encoding) = (&graph.report.ids[..], graph.source.encoding.as_deref());
                let options = ClusteringOptions { skip_invalid, ids, encoding };
                read::read_clustering(path, &graph.labels, &options)
            }
            #[cfg(feature = "unstable-python")]
            Source::Table(table) => {
                let options = ClusteringOptions { skip_invalid, ..ClusteringOptions::default() };
                read::clustering_of_table(table, &graph.names, &options)
            }
            Source::Lists { lists, .. }
                if lists.is_empty() && !graph.network.roles.existing().is_empty() =>
            {
                Ok(ReadClustering { clusters: Vec::new(), warnings: Vec::new() })
            }
            Source::Lists { lists, start_with_centers } => {
                read::clustering_of_lists(lists, *start_with_centers, &graph.names, skip_invalid)
            }
        }
    }
}

fn lists_of(
    groups: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
) -> Vec<Vec<String>> {
    groups.into_iter().map(|group| group.into_iter().map(Into::into).collect()).collect()
}

/// Keeps the centers. A node in several communities counts in its main one.
impl From<&Clustering> for Groups {
    fn from(clustering: &Clustering) -> Self {
        let list = |cluster: &Cluster| {
            let members = cluster.members.iter().filter(|member| member.is_main);
            members.map(|member| clustering.graph().label(member.node).to_owned()).collect()
        };
        let lists = clustering.clusters().iter().map(list).collect();
        Self(Source::Lists { lists, start_with_centers: true })
    }
}
