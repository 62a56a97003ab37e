//! Marks that say which way a single edge leads, in a column or an attribute.

use super::names::{plain, squashed};

/// Where an edge leads, seen from its first end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Forward,
    Backward,
    Both,
}

impl Way {
    pub(super) fn directed_if(is_directed: bool) -> Self {
        if is_directed { Self::Forward } else { Self::Both }
    }
}

/// A kind of column or attribute that can hold such marks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Marks {
    /// Gephi's `Type`. Others have anything under that name, so only whole words count.
    Kinds,
    Directions,
    /// Whether the edge is directed, or with `false` whether it is not.
    Flags(bool),
}

impl Marks {
    pub(super) fn named(name: &str) -> Option<Self> {
        match &*plain(name) {
            "type" | "edgetype" => Some(Self::Kinds),
            "direction" | "directionality" | "edgedirection" | "dir" => Some(Self::Directions),
            "directed" | "isdirected" | "oneway" | "isoneway" => Some(Self::Flags(true)),
            "undirected" | "isundirected" | "bidirectional" | "isbidirectional" | "twoway" => {
                Some(Self::Flags(false))
            }
            _ => None,
        }
    }

    /// `None` if `cell` is no mark of this kind.
    pub(super) fn way(self, cell: &str) -> Option<Way> {
        let is_among = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
        match self {
            _ if is_among(&["directed"]) => Some(Way::Forward),
            _ if is_among(&["undirected", "mutual"]) => Some(Way::Both),
            Self::Kinds => None,
            // That is how OpenStreetMap marks a street that was drawn against its traffic.
            Self::Flags(true) if cell == "-1" => Some(Way::Backward),
            Self::Flags(of_direction) => {
                flag(cell).map(|is_set| Way::directed_if(is_set == of_direction))
            }
            Self::Directions if is_among(&["d", ">", "->", "-->", "=>", "→"]) => {
                Some(Way::Forward)
            }
            Self::Directions if is_among(&["<", "<-", "<--", "<=", "←"]) => Some(Way::Backward),
            Self::Directions if is_among(&["u", "--", "<>", "<->", "<-->", "<=>", "↔"]) => {
                Some(Way::Both)
            }
            Self::Directions => match &*squashed(cell) {
                "forward" | "oneway" | "1way" | "unidirectional" => Some(Way::Forward),
                "back" | "backward" | "reverse" | "reversed" => Some(Way::Backward),
                "both" | "bothways" | "twoway" | "2way" | "bidirectional" | "bidirected" => {
                    Some(Way::Both)
                }
                _ => None,
            },
        }
    }
}

/// A truth value, as programs and people write it.
pub(super) fn flag(cell: &str) -> Option<bool> {
    let is_among =
        |words: [&str; 6]| words.iter().any(|word| cell.trim().eq_ignore_ascii_case(word));
    let is_true = is_among(["1", "1.0", "true", "t", "yes", "y"]);
    (is_true || is_among(["0", "0.0", "false", "f", "no", "n"])).then_some(is_true)
}
