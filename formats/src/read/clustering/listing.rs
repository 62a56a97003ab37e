//! A clustering under the labels that its file has.

use foldhash::HashMap;

use crate::read::number::Number;

/// What tools write for a node in no cluster.
const NO_CLUSTER: [&str; 9] = ["", "NA", "N/A", "#N/A", "NaN", "nan", "None", "null", "NULL"];

#[derive(Default)]
pub(super) struct Listing {
    pub(super) groups: Vec<Group>,
    /// Nodes that are listed without a cluster.
    pub(super) unassigned: Vec<Member>,
    /// Whether the form is one that overlapping clusters are written in.
    pub(super) may_overlap: bool,
    pub(super) warnings: Vec<String>,
    places: HashMap<String, usize>,
}

#[derive(Default)]
pub(super) struct Group {
    pub(super) center: Option<String>,
    pub(super) members: Vec<Member>,
}

pub(super) struct Member {
    pub(super) label: String,
    /// 0 where the form has no lines to speak of.
    pub(super) line: u64,
}

impl Listing {
    pub(super) fn add_group(&mut self, labels: impl IntoIterator<Item = String>, line: u64) {
        let members = labels.into_iter().map(|label| Member { label, line }).collect();
        self.groups.push(Group { center: None, members });
    }

    pub(super) fn add_to_cluster(&mut self, member: Member, cluster: &str) {
        let cluster = cluster.trim();
        // pandas makes floats of a column that has gaps.
        if NO_CLUSTER.contains(&cluster) || Number::parse(cluster) == Some(Number::Plain(-1.0)) {
            return self.unassigned.push(member);
        }
        self.group(cluster).members.push(member);
    }

    pub(super) fn add_to_center(&mut self, member: Member, center: &str) {
        if center.is_empty() {
            return self.unassigned.push(member);
        }
        let group = self.group(center);
        group.center.get_or_insert_with(|| center.to_owned());
        group.members.push(member);
    }

    fn group(&mut self, name: &str) -> &mut Group {
        let place = self.places.get(name).copied().unwrap_or_else(|| {
            self.places.insert(name.to_owned(), self.groups.len());
            self.groups.push(Group::default());
            self.groups.len() - 1
        });
        &mut self.groups[place]
    }
}
