//! Any job that a command or a server runs, and what comes of it.

use anyhow::{Result, ensure};
use manyworlds_common::graph::{Labels, Node};
use manyworlds_formats::write::Listing;
use serde::Serialize;

use super::cluster::cluster;
use super::communities::{Communities, CommunitySettings, communities};
use super::cover::{Covering, cover};
use super::outcome::{Achieved, Outcome};
use super::settings::{Objective, Settings};
use super::{Context, Network, feasibility};
use crate::failure::usage;

#[derive(Clone, Debug, PartialEq)]
pub enum Task {
    Centers(Settings),
    Communities(CommunitySettings),
}

/// What a task finds.
pub enum Finding {
    Groups(Answer),
    Cover(Covering),
}

#[expect(clippy::large_enum_variant, reason = "a run has only one")]
pub enum Answer {
    Clusters(Outcome),
    Communities(Communities),
}

impl Task {
    /// The checks that need no graph.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Centers(settings) => settings.check(),
            Self::Communities(settings) => settings.check(),
        }
    }

    /// All checks. Returns what deserves a warning.
    pub fn check_against(&self, network: &Network, labels: &Labels) -> Result<Vec<String>> {
        match self {
            Self::Centers(settings) => feasibility::check(settings, network, labels),
            Self::Communities(settings) => {
                ensure!(
                    network.model.is_none(),
                    usage("communities take no demand, sites or failures")
                );
                settings.check().map(|()| Vec::new())
            }
        }
    }

    /// `labels` are for its messages.
    pub fn run(&self, network: &Network, labels: &Labels, context: &Context) -> Result<Finding> {
        let warnings = self.check_against(network, labels)?;
        Ok(match self {
            Self::Centers(settings) if settings.objective == Objective::KCover => {
                let mut covering = cover((network, labels), settings, context)?;
                covering.summary.warnings.splice(..0, warnings);
                Finding::Cover(covering)
            }
            Self::Centers(settings) => {
                let mut outcome = cluster(network, settings, context)?;
                outcome.summary.warnings.splice(..0, warnings);
                Finding::Groups(Answer::Clusters(outcome))
            }
            Self::Communities(settings) => Finding::Groups(Answer::Communities(communities(
                &network.graph,
                settings,
                context,
            )?)),
        })
    }
}

impl Answer {
    /// `nodes` are all nodes, in the order of their labels.
    pub fn listing<'a>(&'a self, labels: &'a Labels, nodes: &'a [Node]) -> Listing<'a> {
        match self {
            Self::Clusters(Outcome { center_of, probabilities, .. }) => {
                Listing::of_partition(labels, nodes, center_of, probabilities)
            }
            Self::Communities(found) => Listing::of_cover(labels, nodes, &found.list),
        }
    }

    /// The objective, the bound on the optimum, and the certified ratio.
    pub fn certificate(&self) -> (Achieved, f64, f64) {
        match self {
            Self::Clusters(Outcome { summary, .. }) => {
                (summary.objective, summary.optimum_upper, summary.certified_ratio)
            }
            Self::Communities(Communities { summary, .. }) => {
                (summary.objective, summary.optimum_upper, summary.certified_ratio)
            }
        }
    }

    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Clusters(outcome) => &outcome.summary.warnings,
            Self::Communities(communities) => &communities.summary.warnings,
        }
    }

    /// The `--summary` file.
    pub fn summary(&self) -> impl Serialize {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Either<A, B> {
            Clusters(A),
            Communities(B),
        }
        match self {
            Self::Clusters(outcome) => Either::Clusters(&outcome.summary),
            Self::Communities(communities) => Either::Communities(&communities.summary),
        }
    }
}
