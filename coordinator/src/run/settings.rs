//! What a run is asked to do, and the checks that it can be done.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use manyworlds_engine::links::Measure;
use serde::{Deserialize, Serialize};

use crate::failure::usage;
use crate::memory;

pub const DEFAULT_EPSILON: f64 = 0.1;
pub const DEFAULT_DELTA: f64 = 0.01;

/// Counts are 32 bits wide, with room to add two.
const MOST_WORLDS: u64 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(clippy::enum_variant_names, reason = "those are the names of the problems")]
pub enum Objective {
    KMedian,
    KCenter,
    KCover,
}

/// How centers are chosen. It parses from, and prints as, the name that `--algorithm` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Algorithm {
    /// Exactly k centers, and the best answer we can find
    Auto,
    /// The paper's greedy algorithm, evaluated lazily
    Greedy,
    /// The same centers, evaluating every candidate in every step
    PlainGreedy,
    /// The k nodes that are best as a single center
    TopK,
    /// Keeps adding the node that is served worst
    FarthestFirst,
    /// Up to ⌈ln(n/ε1)⌉·k centers, within 1 - ε of the best with k
    Bicriteria,
}

impl Objective {
    pub fn algorithms(self) -> &'static [Algorithm] {
        match self {
            Self::KMedian => {
                &[Algorithm::Auto, Algorithm::Greedy, Algorithm::PlainGreedy, Algorithm::TopK]
            }
            Self::KCenter => &[Algorithm::Auto, Algorithm::FarthestFirst, Algorithm::Bicriteria],
            Self::KCover => &[Algorithm::Auto],
        }
    }
}

impl Algorithm {
    pub(crate) const NAMED: [(&str, Self); 6] = [
        ("auto", Self::Auto),
        ("greedy", Self::Greedy),
        ("plain-greedy", Self::PlainGreedy),
        ("top-k", Self::TopK),
        ("farthest-first", Self::FarthestFirst),
        ("bicriteria", Self::Bicriteria),
    ];
}

impl std::fmt::Display for Algorithm {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        Self::NAMED
            .iter()
            .filter(|named| named.1 == *self)
            .try_for_each(|named| f.write_str(named.0))
    }
}

/// Where selection is asked to get its probabilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    Adaptive,
    Fixed(u64),
    Exact,
}

impl Sampling {
    pub fn new(exact: bool, worlds: Option<u64>) -> Result<Self> {
        match (exact, worlds) {
            (true, Some(_)) => bail!(usage("--exact samples no worlds, so it takes no --worlds")),
            (true, None) => Ok(Self::Exact),
            (false, worlds) => Ok(worlds.map_or(Self::Adaptive, Self::Fixed)),
        }
    }
}

/// What one run may use.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Budgets {
    /// The most worlds to select on; by default 2²⁰.
    pub max_worlds: u64,
    /// The time to end within; by default an hour.
    pub time: Duration,
    /// The memory to stay within. A run that cannot is refused. `None` aims at half of what the
    /// process that runs it has.
    pub memory_bytes: Option<u64>,
}

impl Budgets {
    pub(crate) const SPARE_PART: u64 = 16;

    /// What plans aim at. They are rough, so they leave a little.
    pub(crate) fn memory(&self) -> u64 {
        self.memory_limit() - self.memory_limit() / Self::SPARE_PART
    }

    /// By default half of what the process has, which leaves room for workers beside it.
    pub(crate) fn memory_limit(&self) -> u64 {
        self.memory_bytes.unwrap_or_else(|| memory::share(4))
    }
}

impl Default for Budgets {
    fn default() -> Self {
        Self { max_worlds: 1 << 20, time: Duration::from_secs(3600), memory_bytes: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub objective: Objective,
    pub algorithm: Algorithm,
    /// The new centers. 0 if there is a threshold or a target.
    pub k: usize,
    /// Asks k-cover for as few centers as give this average.
    pub target: Option<f64>,
    /// Asks for as few centers as give every node this probability.
    pub threshold: Option<f64>,
    /// Asks to go on until the certified ratio is this.
    pub certify: Option<f64>,
    /// The most edges that a path may have.
    pub depth: Option<u32>,
    pub seed: u64,
    pub epsilon: f64,
    /// ε1, ε2 and ε3, where the caller chose them.
    pub epsilon_parts: [Option<f64>; 3],
    pub delta: f64,
    pub sampling: Sampling,
    pub budgets: Budgets,
    /// Whether nodes or risks can fail too, which a run fills in. Short paths then have no closed form.
    pub has_failures: bool,
}

impl Settings {
    /// Whether the run samples nothing. Short paths need no worlds, unless they are asked for.
    pub fn is_exact(&self) -> bool {
        match self.sampling {
            Sampling::Adaptive => {
                let is_of_links = self.objective != Objective::KCover;
                Measure::of_depth(self.depth).is_some() && !self.has_failures && is_of_links
            }
            Sampling::Fixed(_) => false,
            Sampling::Exact => true,
        }
    }

    /// Whether the number of centers is given.
    pub fn is_for_k(&self) -> bool {
        self.threshold.or(self.target).is_none()
    }

    /// The checks that need no graph.
    pub fn check(&self) -> Result<()> {
        if let Some(threshold) = self.threshold {
            let is_allowed = self.k == 0
                && self.objective != Objective::KMedian
                && self.algorithm == Algorithm::Auto;
            ensure!(
                is_allowed,
                usage(
                    "--threshold is for kcover, or kcenter with --algorithm auto, in place of -k"
                )
            );
            ensure!(
                threshold > 0.0 && threshold <= 1.0,
                usage("--threshold must be above 0 and at most 1")
            );
        }
        if let Some(target) = self.target {
            ensure!(
                self.objective == Objective::KCover && self.k == 0 && self.threshold.is_none(),
                usage("--target is for kcover, in place of -k or --threshold")
            );
            check_share("--target", target)?;
        }
        ensure!(
            (self.objective, self.sampling) != (Objective::KCover, Sampling::Exact),
            usage("kcover always samples, so it takes no --exact")
        );
        if let Some(ratio) = self.certify {
            check_share("--certify", ratio)?;
            ensure!(
                self.is_for_k(),
                usage("--certify needs -k; --threshold and --target certify their own probability")
            );
        }
        ensure!(self.depth != Some(0), usage("--depth must be at least 1"));
        let algorithms = self.objective.algorithms();
        let names: Vec<String> = algorithms.iter().map(Algorithm::to_string).collect();
        ensure!(
            algorithms.contains(&self.algorithm),
            usage(format!(
                "--algorithm {} is for the other objective; choose from {}",
                self.algorithm,
                names.join(", ")
            ))
        );
        check_share("--epsilon", self.epsilon)?;
        check_share("--delta", self.delta)?;
        check_worlds("--max-worlds", self.budgets.max_worlds)?;
        if let Sampling::Fixed(worlds) = self.sampling {
            check_worlds("--worlds", worlds)?;
        }
        self.split_epsilon().map(drop)
    }

    /// ε1, ε2 and ε3. Those that the caller left open share what the others leave of ε.
    pub fn split_epsilon(&self) -> Result<[f64; 3]> {
        // Each part spends some of an allowance. ε1 and ε2 of `bicriteria` cost only a logarithm,
        // so ε3, which sets the number of worlds, gets most.
        type Scale = (fn(f64) -> f64, fn(f64) -> f64);
        const SUM: Scale = (|part| part, |cost| cost);
        const FACTOR: Scale = (|part| -libm::log1p(-part), |cost| -libm::expm1(-cost));
        const RATIO: Scale = (|part| 2.0 * libm::atanh(part), |cost| libm::tanh(cost / 2.0));
        let (scales, weights) = match (self.algorithm, self.sampling) {
            (Algorithm::FarthestFirst, _) => ([SUM; 3], [1.0, 1.0, 0.0]),
            (Algorithm::Bicriteria, Sampling::Exact) => ([FACTOR; 3], [1.0, 1.0, 0.0]),
            (Algorithm::Bicriteria, _) => ([FACTOR, FACTOR, RATIO], [1.0, 1.0, 8.0]),
            _ => ([SUM; 3], [0.0; 3]),
        };
        let (mut allowance, mut open_weight) = (scales[0].0(self.epsilon), 0.0);
        for (i, part) in self.epsilon_parts.into_iter().enumerate() {
            let flag = format!("--epsilon{}", i + 1);
            if let Some(part) = part {
                ensure!(
                    weights[i] > 0.0,
                    usage(format!(
                        "{flag} has no part in this run of --algorithm {}",
                        self.algorithm
                    ))
                );
                check_share(&flag, part)?;
                allowance -= scales[i].0(part);
            } else {
                open_weight += weights[i];
            }
        }
        ensure!(
            allowance > if open_weight > 0.0 { 0.0 } else { -1e-9 },
            usage(format!(
                "the parts of ε that were given use up --epsilon {}; lower them, or raise it",
                self.epsilon
            ))
        );
        let share = |i: usize| {
            if weights[i] > 0.0 { scales[i].1(allowance * weights[i] / open_weight) } else { 0.0 }
        };
        Ok([0, 1, 2].map(|i| self.epsilon_parts[i].unwrap_or_else(|| share(i))))
    }

    /// The objective that the paper promises for this algorithm, if the optimum is `optimum`; or
    /// the threshold or target that was asked for.
    pub fn promise(&self, optimum: f64) -> f64 {
        if let Some(asked) = self.threshold.or(self.target) {
            return asked;
        }
        let epsilon = if self.is_exact()
            && !matches!(self.algorithm, Algorithm::Auto | Algorithm::Bicriteria)
        {
            0.0
        } else {
            self.epsilon
        };
        match (self.objective, self.algorithm) {
            (Objective::KMedian, Algorithm::TopK) => (1.0 - epsilon) * optimum / self.k as f64,
            (Objective::KMedian | Objective::KCover, _) => {
                (1.0 - 1.0 / std::f64::consts::E - epsilon) * optimum
            }
            (Objective::KCenter, Algorithm::Bicriteria) => (1.0 - epsilon) * optimum,
            (Objective::KCenter, _) => (1.0 - epsilon) * optimum * optimum,
        }
    }
}

pub fn check_share(flag: &str, value: f64) -> Result<()> {
    // Below this, the tails of the bounds leave the range in which floats are accurate.
    const LEAST: f64 = 1e-100;
    ensure!(
        (LEAST..1.0).contains(&value),
        usage(format!("{flag} must be above 0 and below 1, not {value:?}"))
    );
    Ok(())
}

pub fn check_worlds(flag: &str, worlds: u64) -> Result<()> {
    ensure!(
        (1..=MOST_WORLDS).contains(&worlds),
        usage(format!("{flag} must be from 1 to {MOST_WORLDS}, not {worlds}"))
    );
    Ok(())
}
