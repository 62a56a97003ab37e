//! Turns facts about the selection sample into an upper bound on the true optimum.
//!
//! Fix an optimal clustering. It does not depend on the sample, so on the sample it does about as
//! well as in truth, and it can do no better there than the facts allow.

use manyworlds_common::summary::Count;

use super::blocks::{self, Blocks};
use super::tails;

/// Something that a search has proved about the counts of one estimator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// With any k centers, the nodes' weighted counts add up to no more than this.
    SumAtMost(f64),
    /// The same for each block of the sample alone, and perhaps for some targets alone.
    InBlocks(Blocks),
    /// Any k centers leave some node with no more than this count.
    MinimumAtMost(Count),
    /// Among some k + 1 nodes, no pair has more than this count. Two of them share an optimal
    /// center, so they are connected with probability at least OPT².
    Separated(Count),
}

/// The sample that some evidence is about. All bounds from it, for one objective, hold together with
/// probability at least `1 - delta`.
#[derive(Clone, Copy, Debug)]
pub struct Drawn {
    /// The nodes that have demand,
    pub num_needy: usize,
    /// and the sum of their weights.
    pub weight: u64,
    /// Its worlds.
    pub total: Count,
    /// In each of them, any k centers reach a share of the weight from the first to the second.
    pub reached: [f64; 2],
    /// What they could reach with three times the nodes that they do at most. 1 unless edges fail
    /// independently.
    pub tripled: f64,
    /// The chance of being wrong.
    pub delta: f64,
    /// What some of that is set aside for. It must not depend on the worlds.
    pub reserve: Reserve,
}

/// Which [`Evidence::InBlocks`] a sample may give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reserve {
    /// None.
    Nothing,
    /// Only about all nodes.
    Blocks,
    /// About one draw of targets too.
    BlocksAndTargets,
}

/// The shares of δ for the events on which k-median's bounds rest.
struct Shares {
    rare_worlds: f64,
    chernoff: f64,
    blocks: f64,
    /// Each of two: for the whole sample, and for its highest block.
    targets: f64,
}

impl Evidence {
    /// The bound if `total` were free of sampling error. Evidence about targets gives none.
    pub fn exact_bound(self, weight: u64, total: Count) -> f64 {
        let (n, total) = (weight as f64, f64::from(total));
        match self {
            Self::SumAtMost(sum) => (sum / (n * total)).min(1.0),
            Self::InBlocks(Blocks { mean, run: None, .. }) => (mean / n).min(1.0),
            Self::InBlocks(_) => 1.0,
            Self::MinimumAtMost(count) => f64::from(count) / total,
            Self::Separated(count) => (f64::from(count) / total).sqrt(),
        }
    }
}

impl Drawn {
    /// What the optimal clustering does not exceed on these worlds.
    pub fn on_sample(&self, evidence: Evidence) -> f64 {
        match evidence {
            Evidence::InBlocks(blocks) => self.of_all_nodes(blocks.mean, blocks.run),
            _ => evidence.exact_bound(self.weight, self.total),
        }
    }

    /// What it does not exceed in truth.
    pub fn in_truth(&self, evidence: Evidence) -> f64 {
        let (n, worlds, delta) = (self.num_needy as f64, u64::from(self.total), self.delta);
        match evidence {
            Evidence::SumAtMost(_) => self.by_chernoff(self.on_sample(evidence)),
            Evidence::InBlocks(blocks) => self.by_blocks(blocks),
            // Any of the optimum's links may be the one that the sample underrates.
            Evidence::MinimumAtMost(count) => {
                tails::binomial_upper(count.into(), worlds, delta / 2.0 / n)
            }
            // So may any of the fewer than n²/2 pairs within its clusters.
            Evidence::Separated(count) => {
                tails::binomial_upper(count.into(), worlds, delta / (n * n)).sqrt()
            }
        }
    }

    fn shares(&self) -> Shares {
        let [rare_worlds, chernoff, blocks, targets] = match self.reserve {
            Reserve::Nothing => [0.5, 0.5, 0.0, 0.0],
            // The margin of a few blocks shrinks fast with their share, and the others hardly do.
            Reserve::Blocks => [0.05, 0.1, 0.85, 0.0],
            Reserve::BlocksAndTargets => [0.25, 0.25, 0.25, 0.125],
        };
        Shares { rare_worlds, chernoff, blocks, targets }
    }

    fn range(&self) -> (f64, f64) {
        (self.reached[0], self.reached[1].max(self.reached[0]))
    }

    /// The share of all demand that is served, if this many targets are.
    fn of_all_nodes(&self, served: f64, run: Option<u64>) -> f64 {
        let n = self.weight as f64;
        let Some(run) = run else { return (served / n).clamp(0.0, 1.0) };
        let num_draws = self.weight.div_ceil(run);
        let share = tails::chernoff_upper(
            (served / num_draws as f64).clamp(0.0, 1.0),
            num_draws,
            self.delta * self.shares().targets,
        );
        (share * (num_draws * run) as f64 / n).min(1.0)
    }

    /// Chernoff's bound within the range that the worlds have shown, plus what those beyond it could add.
    fn by_chernoff(&self, mean: f64) -> f64 {
        let (least, most) = self.range();
        let share = if mean < most { ((mean - least) / (most - least)).max(0.0) } else { 1.0 };
        let upper =
            tails::chernoff_upper(share, self.total.into(), self.delta * self.shares().chernoff);
        (least + (most - least) * upper + self.rare_worlds_above(most)).min(1.0)
    }

    fn by_blocks(&self, blocks: Blocks) -> f64 {
        let (least, most) = self.range();
        let chernoff = self.by_chernoff(self.of_all_nodes(blocks.mean, blocks.run));
        let highest = self.of_all_nodes(blocks.highest, blocks.run).max(least);
        if self.reserve == Reserve::Nothing || blocks.count == 1 || highest >= chernoff.min(most) {
            return chernoff;
        }
        // Only an expectation between the two bounds matters, and that limits the variance.
        let worst = least.midpoint(most).clamp(highest, chernoff.min(most));
        let deviation = ((worst - least) * (most - worst)).sqrt();
        let chance = libm::pow(self.delta * self.shares().blocks, 1.0 / f64::from(blocks.count));
        let [small, large] =
            blocks.worlds.map(|worlds| blocks::margin(worlds, most - least, deviation, chance));
        chernoff.min(highest + small.max(large) + self.rare_worlds_above(highest))
    }

    /// What worlds that are rarer than any in the sample could add above a share of `level`.
    ///
    /// Reaching three times as many nodes as they do takes two sets of edges that would each do that,
    /// so by the van den Berg-Kesten inequality it is as rare squared.
    fn rare_worlds_above(&self, level: f64) -> f64 {
        let rare =
            tails::chernoff_upper(0.0, self.total.into(), self.delta * self.shares().rare_worlds);
        rare * (self.tripled - level) + rare * rare * (1.0 - self.tripled)
    }
}
