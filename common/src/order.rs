//! One sort for all lists of numbers, since each use of the standard one is compiled anew.

/// Sorts `numbers` by their keys, and equals by themselves. Each key is looked up once.
pub fn sort_by_key(numbers: &mut [u32], key: impl Fn(u32) -> u32) {
    let rank = |&number: &u32| u64::from(key(number)) << 32 | u64::from(number);
    let ranks = numbers.iter().map(rank).collect();
    sort_into(ranks, numbers);
}

#[inline(never)]
fn sort_into(mut ranks: Vec<u64>, numbers: &mut [u32]) {
    ranks.sort_unstable();
    numbers.iter_mut().zip(ranks).for_each(|(number, rank)| *number = rank as u32);
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_sort() {
        let key = |number: u32| !(number % 7);
        let mut numbers: Vec<u32> = (0..500u32).map(|i| i.wrapping_mul(0x9e37_79b9)).collect();
        let mut expected = numbers.clone();
        expected.sort_by_key(|&number| (key(number), number));
        super::sort_by_key(&mut numbers, key);
        assert_eq!(numbers, expected);
    }
}
