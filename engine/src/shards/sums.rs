//! Numbers that add up over the shards, place by place.

use manyworlds_common::parallel;
use manyworlds_common::wire::Packed;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Those that arrive stay packed until they are added, since many arrive at once.
#[derive(Clone, Debug)]
pub(super) enum Sums {
    Plain(Vec<i64>),
    Packed(Packed),
}

impl Sums {
    /// Whether there could be `length` of them.
    pub(super) fn suit(&self, length: usize) -> bool {
        match self {
            Self::Plain(sums) => sums.len() == length,
            Self::Packed(packed) => packed.count() == length,
        }
    }

    /// Either may have none.
    pub(super) fn plus(self, other: Self) -> Self {
        if self.suit(0) || other.suit(0) {
            return if self.suit(0) { other } else { self };
        }
        let mut sums = self.into_vec();
        other.add_to(&mut sums);
        Self::Plain(sums)
    }

    pub(super) fn into_vec(self) -> Vec<i64> {
        match self {
            Self::Plain(sums) => sums,
            Self::Packed(ref packed) => {
                let mut sums = vec![0; packed.count()];
                self.add_to(&mut sums);
                sums
            }
        }
    }

    fn add_to(&self, sums: &mut [i64]) {
        parallel::update(sums, |places, sums| match self {
            Self::Plain(own) => {
                let own = &own[places.start as usize..];
                sums.iter_mut().zip(own).for_each(|(sum, &own)| *sum = sum.wrapping_add(own));
            }
            Self::Packed(packed) => packed.add_to(places.start as usize, sums),
        });
    }
}

impl Default for Sums {
    fn default() -> Self {
        Self::Plain(Vec::new())
    }
}

impl Serialize for Sums {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Plain(sums) => Packed::new(sums).serialize(serializer),
            Self::Packed(packed) => packed.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Sums {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Packed::deserialize(deserializer).map(Self::Packed)
    }
}
