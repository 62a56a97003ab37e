//! Confidence bounds on a mean. Each is wrong with probability at most `delta`.

use statrs::function::beta::beta_reg;

/// `beta_reg` loses accuracy close to the mean of very many trials. Past these limits the bounds
/// are slightly wider than Clopper-Pearson's, and so still valid.
const MAX_EXACT_TRIALS: u64 = 1 << 20;
const MAX_EXACT_DELTA: f64 = 0.25;

/// The gamblers of [`betting_lower`] stake from about a thousandth to nearly all.
const STAKE_ODDS_LOG2: std::ops::RangeInclusive<i32> = -10..=5;

/// Clopper-Pearson: the least chance of success under which `successes` is plausible.
pub fn binomial_lower(successes: u64, trials: u64, delta: f64) -> f64 {
    if successes == 0 {
        return 0.0;
    }
    let mean = successes as f64 / trials as f64;
    if trials > MAX_EXACT_TRIALS {
        return chernoff_lower(mean, trials, delta);
    }
    boundary(0.0, mean, |p| tail(successes, trials, p) <= delta.min(MAX_EXACT_DELTA))
}

/// Clopper-Pearson: the greatest chance of success under which `successes` is plausible.
pub fn binomial_upper(successes: u64, trials: u64, delta: f64) -> f64 {
    1.0 - binomial_lower(trials - successes, trials, delta)
}

/// The fewest successes whose lower bound reaches `p`, or `trials + 1` if none does.
pub fn successes_needed(p: f64, trials: u64, delta: f64) -> u64 {
    let (mut too_few, mut enough) = (0u64, trials + 1);
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        if binomial_lower(middle, trials, delta) >= p {
            enough = middle;
        } else {
            too_few = middle;
        }
    }
    enough
}

/// The chance of `successes` or more.
fn tail(successes: u64, trials: u64, p: f64) -> f64 {
    beta_reg(successes as f64, (trials - successes + 1) as f64, p)
}

/// Chernoff's bound in its relative-entropy form, for the mean of independent values in [0, 1].
pub fn chernoff_lower(mean: f64, trials: u64, delta: f64) -> f64 {
    boundary(0.0, mean, |p| trials as f64 * relative_entropy(mean, p) >= -libm::log(delta))
}

/// The other side of [`chernoff_lower`].
pub fn chernoff_upper(mean: f64, trials: u64, delta: f64) -> f64 {
    1.0 - chernoff_lower(1.0 - mean, trials, delta)
}

fn relative_entropy(a: f64, b: f64) -> f64 {
    let term = |x: f64, y: f64| if x > 0.0 { x * libm::log(x / y) } else { 0.0 };
    term(a, b) + term(1.0 - a, 1.0 - b)
}

/// A lower bound on the expectation of independent values that are not negative, from their mean
/// and their mean squared distance from it. It is tight where they vary little, however small.
///
/// A gambler who stakes a fixed share of all wealth on each value exceeding `m` cannot expect to
/// gain if the expectation is at most `m`. So `m` is ruled out if gamblers with many such shares,
/// on average, multiply their wealth by `1 / delta`.
pub fn betting_lower(mean: f64, variance: f64, trials: u64, delta: f64) -> f64 {
    let stakes = STAKE_ODDS_LOG2.map(|odds| 1.0 / (1.0 + libm::exp2(-f64::from(odds))));
    // For returns `r ≥ -1`, `ln(1 + stake · r) ≥ stake · r - drag · r²`.
    let gamblers: Vec<_> = stakes.map(|stake| (stake, -libm::log1p(-stake) - stake)).collect();
    boundary(0.0, mean, |m| {
        let gain = mean / m - 1.0;
        let square = gain * gain + variance / (m * m);
        let wealth =
            |&(stake, drag): &(f64, f64)| libm::exp(trials as f64 * (stake * gain - drag * square));
        gamblers.iter().map(wealth).sum::<f64>() * delta >= gamblers.len() as f64
    })
}

/// Bisects between a value that is ruled out and one that is not, and errs on the safe side. It ends
/// long before the last bits of `beta_reg` matter, which differ between processors.
fn boundary(mut ruled_out: f64, mut plausible: f64, is_ruled_out: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..36 {
        let middle = (ruled_out + plausible) / 2.0;
        if is_ruled_out(middle) {
            ruled_out = middle;
        } else {
            plausible = middle;
        }
    }
    ruled_out
}

#[cfg(test)]
mod tests {
    use statrs::function::factorial::ln_binomial;

    use super::*;

    fn mass(successes: u64, trials: u64, p: f64) -> f64 {
        let failures = (trials - successes) as f64;
        (ln_binomial(trials, successes) + successes as f64 * p.ln() + failures * (-p).ln_1p()).exp()
    }

    /// The exact chance that a bound is wrong, summed over every outcome.
    fn chance_of(trials: u64, p: f64, is_wrong: impl Fn(u64) -> bool) -> f64 {
        (0..=trials)
            .filter(|&x| mass(x, trials, p) > 1e-15 && is_wrong(x))
            .map(|x| mass(x, trials, p))
            .sum()
    }

    fn holds_against_exact_tails(lower: impl Fn(u64, u64, f64) -> f64) -> bool {
        [(512, 0.2), (1000, 0.01), (4096, 1e-6)].into_iter().all(|(trials, delta)| {
            [0.002, 0.03, 0.1, 0.5, 0.9, 0.999]
                .into_iter()
                .all(|p| chance_of(trials, p, |x| lower(x, trials, delta) > p) <= delta)
        })
    }

    #[test]
    fn lower_bounds_hold_against_exact_binomial_tails() {
        assert!(holds_against_exact_tails(binomial_lower));
        assert!(holds_against_exact_tails(|x, n, delta| chernoff_lower(
            x as f64 / n as f64,
            n,
            delta
        )));
        assert!(holds_against_exact_tails(|x, n, delta| {
            let mean = x as f64 / n as f64;
            betting_lower(mean, mean * (1.0 - mean), n, delta)
        }));
    }

    #[test]
    fn upper_bounds_hold_against_exact_binomial_tails() {
        for p in [0.002, 0.1, 0.5, 0.97] {
            assert!(chance_of(1000, p, |x| binomial_upper(x, 1000, 0.01) < p) <= 0.01);
            assert!(
                chance_of(1000, p, |x| chernoff_upper(x as f64 / 1000.0, 1000, 0.01) < p) <= 0.01
            );
        }
    }

    #[test]
    fn the_papers_formula_fails_the_same_check() {
        assert!(!holds_against_exact_tails(|x, n, delta| {
            let slack = -delta.ln() / (6.0 * n as f64);
            ((x as f64 / n as f64).sqrt() - slack.sqrt()).max(0.0).powi(2) - slack
        }));
    }

    #[test]
    fn binomial_bounds_are_tight_within_their_limits_and_valid_beyond() {
        for trials in [512, 1 << 16, 1 << 20, 1 << 30] {
            for (successes, delta) in [
                (1, 0.01),
                (trials / 10, 1e-12),
                (trials / 2, 0.49),
                (trials / 2, 0.25),
                (trials, 0.01),
            ] {
                let p = binomial_lower(successes, trials, delta);
                let tail: f64 =
                    (successes..=trials).take(300_000).map(|x| mass(x, trials, p)).sum();
                let is_exact = trials <= MAX_EXACT_TRIALS && delta <= MAX_EXACT_DELTA;
                let allowed = if is_exact { 0.9999..1.0001 } else { 0.0..1.0001 };
                assert!(
                    allowed.contains(&(tail / delta)),
                    "{successes} of {trials}: {tail} for {delta}"
                );
            }
        }
    }
}
