//! Holds the steps of the search to a brute-force optimum, on random catchments.

use manyworlds_common::summary::Catch;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const NUM_CANDIDATES: u32 = 12;

fn random_catch(seed: u64) -> Catch {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut catch = Catch { by_source: vec![rng.random_range(0..500)], ..Catch::default() };
    for _ in 0..rng.random_range(5..80) {
        let first = rng.random_range(0..NUM_CANDIDATES);
        let members: Vec<u32> = (first..NUM_CANDIDATES)
            .filter(|&member| member == first || rng.random_bool(0.25))
            .collect();
        catch.push(rng.random_range(1..1000), &members);
    }
    catch
}

fn plain_value(catch: &Catch, centers: &[Candidate]) -> u64 {
    let served =
        catch.sets().filter(|(_, members)| members.iter().any(|member| centers.contains(member)));
    catch.served() + served.map(|(weight, _)| weight).sum::<u64>()
}

fn optimum(catch: &Catch, k: usize) -> u64 {
    let choices = (0..1u32 << NUM_CANDIDATES).filter(|bits| bits.count_ones() as usize == k);
    let centers =
        |bits: u32| Vec::from_iter((0..NUM_CANDIDATES).filter(|center| bits >> center & 1 == 1));
    choices.map(|bits| plain_value(catch, &centers(bits))).max().unwrap()
}

#[test]
fn greedy_steps_take_the_best_gain_and_swaps_leave_none_to_make() {
    for (seed, k) in (0..200).map(|seed| (seed, 1 + seed as usize % 5)) {
        let catch = random_catch(seed);
        let sets = Catchments::new((&catch, true), NUM_CANDIDATES as usize, |_| true);
        let (mut choice, all) = (Choice::new(&sets, &[]), sets.above(0));
        choice.fill(&all, |choice| choice.centers.len() == k);
        for step in 0..choice.centers.len() {
            let with = |center| plain_value(&catch, &[&choice.centers[..step], &[center]].concat());
            assert_eq!(Some(with(choice.centers[step])), all.iter().copied().map(with).max());
        }
        choice.swap(&all, &Deadline::never());
        assert_eq!(choice.value, plain_value(&catch, &choice.centers));
        for (place, &candidate) in
            (0..choice.centers.len()).flat_map(|place| all.iter().map(move |other| (place, other)))
        {
            let mut swapped = choice.centers.clone();
            swapped[place] = candidate;
            assert!(plain_value(&catch, &swapped) <= choice.value, "case {seed}");
        }
        let needed = choice.value - choice.losses.iter().max().unwrap();
        choice.drop_spare(needed);
        assert!(
            choice.centers.len() < k
                && choice.losses.iter().all(|loss| choice.value - loss < needed)
        );
        assert_eq!(choice.losses, Choice::new(&sets, &choice.centers).losses);
        assert_eq!(choice.value, plain_value(&catch, &choice.centers));
    }
}

#[test]
fn prices_bound_every_number_of_centers_and_come_close_to_the_optimum() {
    let (mut of_bounds, mut of_optima) = (0.0, 0.0);
    for (seed, k) in (0..200).map(|seed| (seed, 1 + seed as usize % 5)) {
        let catch = random_catch(seed);
        let sets = Catchments::new((&catch, true), NUM_CANDIDATES as usize, |_| true);
        let mut choice = Choice::new(&sets, &[]);
        choice.fill(&sets.above(0), |choice| choice.centers.len() == k);
        let fit = Fit::new(&sets, &choice, k, (LEVELS, 0.0), &Deadline::never());
        let limits = Limits::new((fit.base, fit.bills, fit.rest), (k, 1e6), 1.0);
        for (count, limit) in limits.by_count.iter().enumerate() {
            assert!(limit * 1e6 >= optimum(&catch, count) as f64, "case {seed}, {count} centers");
        }
        (of_bounds, of_optima) =
            (of_bounds + limits.by_count[k] * 1e6, of_optima + optimum(&catch, k) as f64);
    }
    assert!(of_bounds < 1.04 * of_optima, "{}", of_bounds / of_optima);
}

#[test]
fn only_a_center_that_spares_long_lists_is_an_anchor() {
    let count = |length: u32, num_with_first: u32| {
        let mut catch = Catch::default();
        (0..20).for_each(|set| {
            catch.push(1, &Vec::from_iter(u32::from(set >= num_with_first)..length))
        });
        let sets = Catchments::new((&catch, true), length as usize, |_| true);
        assert_eq!(anchors::credit(&catch, &[0]).served(), num_with_first.into());
        anchors::num_anchors(&sets, &[0], 20, 1)
    };
    assert_eq!([count(100, 15), count(100, 5), count(10, 15)], [1, 0, 0]);
}
