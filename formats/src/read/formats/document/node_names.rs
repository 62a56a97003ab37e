//! A node's label is its id. But many programs make the ids up, and keep the user's names in an
//! attribute. Those are taken if every node has one of its own.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::Attributes;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::names;

/// How many of the nodes' attributes a message can offer.
const MAX_OFFERED: usize = 30;

/// How a format names its nodes.
#[derive(Clone, Copy)]
pub(in crate::read::formats) struct Naming {
    /// The attributes that may hold the names, best first.
    pub(in crate::read::formats) attributes: &'static [&'static str],
    /// Whether a node's id is the exporter's own.
    pub(in crate::read::formats) is_made_up: fn(&str, &Attributes) -> bool,
}

/// Such as `7`, or igraph's and yEd's `n7`.
pub(in crate::read::formats) fn is_numbered(id: &str) -> bool {
    id.strip_prefix('n').unwrap_or(id).parse::<i64>().is_ok()
}

pub(super) struct NodeNames<'a> {
    naming: Naming,
    wanted: Option<&'a str>,
    ids: Vec<String>,
    /// For each attribute that may hold the names: the place in `ids` and the name of each node
    /// that has it.
    candidates: Vec<(&'a str, Vec<(usize, String)>)>,
    are_ids_made_up: bool,
    offered: BTreeSet<String>,
}

impl<'a> NodeNames<'a> {
    /// `wanted` is the attribute that the user asks for.
    pub(super) fn new(naming: Naming, wanted: Option<&'a str>) -> Self {
        let attributes = if wanted.is_some() { wanted.as_slice() } else { naming.attributes };
        let candidates = attributes.iter().map(|&attribute| (attribute, Vec::new())).collect();
        let (ids, offered) = Default::default();
        Self { naming, wanted, ids, candidates, are_ids_made_up: true, offered }
    }

    /// Such an attribute is no quantity, even where all names are numbers.
    pub(super) fn may_name_nodes(&self, attribute: &str) -> bool {
        let mut known = self.naming.attributes.iter().copied().chain(self.wanted);
        known.any(|own| own.eq_ignore_ascii_case(attribute))
    }

    pub(super) fn add(&mut self, id: String, attributes: &Attributes) {
        self.are_ids_made_up &= (self.naming.is_made_up)(&id, attributes);
        for (attribute, names) in &mut self.candidates {
            let in_any_case =
                || attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(attribute));
            let name = attributes.get(attribute).or_else(|| Some(in_any_case()?.1));
            names.extend(
                name.filter(|name| !name.is_empty()).map(|name| (self.ids.len(), name.to_owned())),
            );
        }
        if self.wanted.is_some() && self.offered.len() < MAX_OFFERED {
            self.offered.extend(attributes.iter().map(|(name, _)| name.to_owned()));
        }
        self.ids.push(id);
    }

    pub(super) fn ids(&self) -> HashSet<&str> {
        self.ids.iter().map(String::as_str).collect()
    }

    /// Renames the nodes, if they have names.
    pub(super) fn settle(mut self, sink: &mut EdgeSink) -> Result<(), Flaw> {
        if self.wanted.is_some_and(|wanted| wanted.eq_ignore_ascii_case("id")) {
            return Ok(());
        }
        self.candidates.retain(|(_, names)| !names.is_empty());
        let num_nodes = sink.num_nodes()?;
        let objections: Vec<Option<String>> =
            self.candidates.iter().map(|(_, names)| self.objection(names, num_nodes)).collect();
        let usable =
            objections.iter().position(Option::is_none).map(|place| &self.candidates[place]);
        let first_objection = self.candidates.first().zip(objections.into_iter().flatten().next());

        match (usable, first_objection, self.wanted) {
            (Some((_, names)), _, wanted) if wanted.is_some() || self.are_ids_made_up => {
                return self.rename(names, sink);
            }
            (_, Some((_, objection)), Some(wanted)) => {
                return Err(flaw(format!("--node-label {wanted}: {objection}")));
            }
            (_, _, Some(wanted)) => {
                let offered = names::listed([&"id".to_owned()].into_iter().chain(&self.offered));
                return Err(flaw(format!(
                    "--node-label: nodes have no `{wanted}`, only {offered}"
                )));
            }
            (Some((attribute, names)), _, None) if self.hides(names) => {
                sink.report.warnings.push(format!(
                    "the nodes go by their ids, such as {}; `--node-label '{attribute}'` gives them \
                     their names, such as {}",
                    quoted(&self.ids[0]),
                    quoted(&names[0].1)
                ));
            }
            (None, Some(((attribute, _), objection)), None) if self.are_ids_made_up => {
                sink.report.warnings.push(format!(
                    "the nodes go by their ids and not by `{attribute}`, because {objection}; \
                     --node-label chooses another attribute"
                ));
            }
            _ => {}
        }
        Ok(())
    }

    /// Why these names cannot stand for the nodes.
    fn objection(&self, names: &[(usize, String)], num_nodes: u64) -> Option<String> {
        let mut owners = HashMap::default();
        for (place, name) in names {
            let id = &self.ids[*place];
            if owners.insert(name, id).is_some_and(|owner| owner != id) {
                return Some(format!("several nodes are named {}", quoted(name)));
            }
        }
        let num_named = owners.into_values().collect::<HashSet<_>>().len() as u64;
        (num_named < num_nodes).then(|| format!("{} nodes have no name", num_nodes - num_named))
    }

    /// Whether the ids are numbers that say less than the names would.
    fn hides(&self, names: &[(usize, String)]) -> bool {
        self.ids.iter().all(|id| is_numbered(id))
            && names.iter().any(|(place, name)| *name != self.ids[*place])
    }

    fn rename(&self, names: &[(usize, String)], sink: &mut EdgeSink) -> Result<(), Flaw> {
        let pairs = names.iter().map(|(place, name)| (self.ids[*place].as_str(), name.as_str()));
        if pairs.clone().all(|(id, name)| id == name) {
            return Ok(());
        }
        let name_of: HashMap<&str, &str> = pairs.clone().collect();
        sink.rename(|id| name_of.get(id).copied())?;
        sink.report.ids = pairs.map(|(id, name)| (id.to_owned(), name.to_owned())).collect();
        Ok(())
    }
}
