//! Finds the nodes that a listing names.

use super::listing::{Listing, Member};
use super::{Cluster, ReadClustering};
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::nodes::Nodes;
use manyworlds_common::graph::Node;

/// Also returns the number of members that are no nodes.
pub(super) fn clusters(
    listing: Listing,
    nodes: &Nodes,
    skip_invalid: bool,
) -> Result<(ReadClustering, usize), Flaw> {
    let Listing { groups, unassigned, may_overlap, mut warnings, .. } = listing;
    let mut roll = Roll {
        nodes,
        is_listed: vec![false; nodes.count()],
        may_skip_unknown: skip_invalid,
        may_skip_repeats: skip_invalid || may_overlap,
        unknown: Vec::new(),
        repeated: Vec::new(),
    };
    let mut clusters = Vec::new();
    for group in &groups {
        let mut members = Vec::new();
        for member in &group.members {
            members.extend(roll.call(member)?);
        }
        let center = group.center.as_ref().map(|label| (label, nodes.find(label)));
        let center = match center {
            Some((label, None)) if !skip_invalid => return Err(unknown(label)),
            Some((label, Some(center))) if !members.contains(&center) => {
                return Err(flaw(format!(
                    "{} is a center, but is not listed as its own",
                    quoted(label)
                )));
            }
            _ => center.and_then(|(_, center)| center),
        };
        clusters.extend((!members.is_empty()).then_some(Cluster { center, members }));
    }
    for member in &unassigned {
        roll.call(member)?;
    }
    if clusters.is_empty() {
        return Err(flaw("it holds no cluster of the graph's nodes"));
    }
    for (members, what) in [
        (&roll.unknown, "members that are no nodes of the graph were dropped"),
        (
            &roll.repeated,
            "a node in several clusters counts only in the first, so listings were dropped",
        ),
    ] {
        let count = members.len();
        warnings.extend(
            members.first().map(|first| format!("{what} ({count}, such as {})", quoted(first))),
        );
    }
    Ok((ReadClustering { clusters, warnings }, roll.unknown.len()))
}

/// Who has been listed so far.
struct Roll<'a> {
    nodes: &'a Nodes<'a>,
    is_listed: Vec<bool>,
    may_skip_unknown: bool,
    may_skip_repeats: bool,
    unknown: Vec<&'a str>,
    repeated: Vec<&'a str>,
}

impl<'a> Roll<'a> {
    /// `None` for a member that is dropped.
    fn call(&mut self, Member { label, line }: &'a Member) -> Result<Option<Node>, Flaw> {
        let placed = |flaw: Flaw| if *line > 0 { flaw.at(*line) } else { flaw };
        match self.nodes.find(label) {
            Some(node) if !std::mem::replace(&mut self.is_listed[node as usize], true) => {
                return Ok(Some(node));
            }
            Some(_) if self.may_skip_repeats => self.repeated.push(label),
            Some(_) => {
                let cause =
                    format!("{} is listed twice; --skip-invalid keeps the first", quoted(label));
                return Err(placed(flaw(cause)));
            }
            None if self.may_skip_unknown => self.unknown.push(label),
            None => return Err(placed(unknown(label))),
        }
        Ok(None)
    }
}

fn unknown(label: &str) -> Flaw {
    flaw(format!("{} is not a node of the graph; --skip-invalid drops such members", quoted(label)))
}
