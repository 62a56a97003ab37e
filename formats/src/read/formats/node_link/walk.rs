//! Finds the lists of nodes and edges in a stream of JSON.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess};
use serde_json::Value;

use super::records::Records;
use crate::read::error::Flaw;
use crate::read::feed::Gauge;

/// What the value that comes next holds.
#[derive(Clone, Copy)]
enum Role {
    Graph,
    Nodes,
    Edges,
}

pub(super) struct Part<'r, 'a, 'b> {
    role: Role,
    records: &'r mut Records<'a, 'b>,
    gauge: &'r Gauge,
}

impl<'r, 'a, 'b> Part<'r, 'a, 'b> {
    pub(super) fn whole(records: &'r mut Records<'a, 'b>, gauge: &'r Gauge) -> Self {
        Self { role: Role::Graph, records, gauge }
    }

    fn inner(&mut self, role: Role) -> Part<'_, 'a, 'b> {
        Part { role, records: self.records, gauge: self.gauge }
    }

    fn check<E: de::Error>(&self, result: Result<(), Flaw>) -> Result<(), E> {
        self.gauge.end_piece();
        result.map_err(|flaw| {
            self.gauge.report(flaw);
            E::custom("refused")
        })
    }
}

impl<'de> DeserializeSeed<'de> for Part<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for Part<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of nodes or edges")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        if !matches!(self.role, Role::Graph) {
            return Err(de::Error::invalid_type(de::Unexpected::Map, &self));
        }
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "nodes" => map.next_value_seed(self.inner(Role::Nodes))?,
                "edges" | "links" => map.next_value_seed(self.inner(Role::Edges))?,
                "elements" => map.next_value_seed(self.inner(Role::Graph))?,
                "directed" => {
                    let is_directed = map.next_value::<Value>()? != false;
                    let result = self.records.document.set_directed(is_directed);
                    self.check(result)?;
                }
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
            self.gauge.end_piece();
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        self.records.has_edge_list |= !matches!(self.role, Role::Nodes);
        while let Some(record) = list.next_element::<Value>()? {
            let result = match self.role {
                Role::Nodes => self.records.node(record, self.gauge.line()),
                Role::Graph | Role::Edges => self.records.edge(record, self.gauge.line()),
            };
            self.check(result)?;
        }
        Ok(())
    }
}
