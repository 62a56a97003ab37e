//! The result of any task, here or on a server.

use anyhow::anyhow;

use super::{Clustering, Cover, Error, ErrorKind, Graph, Result};
use crate::run::Finding;

pub(crate) enum Found {
    Clustering(Clustering),
    Cover(Cover),
}

impl Found {
    pub(super) fn new(graph: &Graph, finding: Finding) -> Self {
        match finding {
            Finding::Groups(answer) => Self::Clustering(Clustering::new(graph, answer)),
            Finding::Cover(covering) => Self::Cover(Cover { graph: graph.clone(), covering }),
        }
    }

    pub(super) fn clustering(self) -> Result<Clustering> {
        if let Self::Clustering(clustering) = self { Ok(clustering) } else { Err(mismatch()) }
    }

    pub(super) fn cover(self) -> Result<Cover> {
        if let Self::Cover(cover) = self { Ok(cover) } else { Err(mismatch()) }
    }
}

fn mismatch() -> Error {
    Error::new(anyhow!("the server has sent the result of another kind of job"), ErrorKind::Remote)
}
