//! KONECT's first line, such as `% sym unweighted`.

const WEIGHTS: [&str; 10] = [
    "unweighted",
    "positive",
    "posweighted",
    "signed",
    "multisigned",
    "weighted",
    "multiweighted",
    "dynamic",
    "multiposweighted",
    "multiple",
];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::read::formats) enum Konect {
    Undirected,
    Directed,
    /// Each side numbers its nodes from 1.
    Bipartite,
}

impl Konect {
    /// What a `comment` above the edges says. A remark may follow the kind of the weights.
    pub(super) fn in_comment(comment: &str) -> Option<Self> {
        let mut words = comment.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
        let kind = match &*words.next()?.to_lowercase() {
            "sym" => Self::Undirected,
            "asym" => Self::Directed,
            "bip" => Self::Bipartite,
            _ => return None,
        };
        let is_weight = |word: &str| WEIGHTS.iter().any(|own| word.eq_ignore_ascii_case(own));
        let (second, third) = (words.next(), words.next());
        (third.is_none() || second.is_some_and(is_weight)).then_some(kind)
    }
}
