//! Centers in a form that packs well.

use foldhash::HashMap;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::packed::Packed;

/// A long list has the same few again and again. So each travels once, and then as its number among them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CenterList(pub Vec<u32>);

impl Serialize for CenterList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut distinct, mut numbers) = (Vec::new(), HashMap::default());
        let number = |&center: &u32| {
            *numbers.entry(center).or_insert_with(|| {
                distinct.push(center);
                distinct.len() as u32 - 1
            })
        };
        let numbered = Packed::new(&Vec::from_iter(self.0.iter().map(number)));
        (distinct, numbered).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for CenterList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (distinct, numbered) = <(Vec<u32>, Packed)>::deserialize(deserializer)?;
        let mut centers = numbered.unpacked();
        for center in &mut centers {
            let named = distinct.get(*center as usize);
            *center = *named.ok_or_else(|| D::Error::custom("no center has that number"))?;
        }
        Ok(Self(centers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn centers_come_back_and_a_few_take_a_byte_each() {
        for (length, num_distinct) in [(0, 1), (5000, 200), (5000, 5000)] {
            let list = CenterList((0..length).map(|i| 999_999 - i * 7 % num_distinct).collect());
            let bytes = postcard::to_stdvec(&list).unwrap();
            assert_eq!(postcard::from_bytes::<CenterList>(&bytes).unwrap(), list);
            assert!(num_distinct > 256 || bytes.len() < (length + 4 * num_distinct + 9) as usize);
        }
        let unknown = postcard::to_stdvec(&(vec![4u32], Packed::new(&[0u32, 1]))).unwrap();
        assert!(postcard::from_bytes::<CenterList>(&unknown).is_err());
    }
}
