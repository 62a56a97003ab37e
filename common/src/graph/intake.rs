//! Looks up the labels of incoming edges. On a large graph each lookup misses the cache, so they
//! are made in long runs, which overlap the misses, and on a thread beside the reader.

use std::thread::JoinHandle;

use super::labels::Interner;
use super::{Edge, Node};

/// Long enough to be worth starting a thread for.
const RUN_LENGTH: usize = 1 << 15;

/// Nodes in the order of their first appearance, and edges as they came.
#[derive(Default)]
pub(super) struct Collected {
    pub(super) nodes: Interner,
    pub(super) edges: Vec<Edge>,
    pub(super) self_loops: u64,
}

impl Collected {
    #[inline]
    pub(super) fn add(&mut self, source: Node, target: Node, probability: f64) {
        if source == target {
            self.self_loops += 1;
        } else {
            // `abs` turns -0 into 0, so that equal values have equal bits.
            self.edges.push(Edge { source, target, probability: probability.abs() });
        }
    }

    fn add_run(&mut self, run: Run) {
        let mut start = 0;
        for (middle, end, probability) in run.edges {
            let source = self.nodes.intern(&run.labels[start..middle]);
            let target = self.nodes.intern(&run.labels[middle..end]);
            self.add(source, target, probability);
            start = end;
        }
    }
}

#[derive(Default)]
struct Run {
    labels: String,
    /// Where in `labels` the source and the target end, and the probability.
    edges: Vec<(usize, usize, f64)>,
}

#[derive(Default)]
pub(super) struct Intake {
    run: Run,
    /// Empty while the helper has it.
    collected: Collected,
    helper: Option<JoinHandle<Collected>>,
}

impl Intake {
    #[inline]
    pub(super) fn push(&mut self, source: &str, target: &str, probability: f64) {
        let Run { labels, edges } = &mut self.run;
        labels.push_str(source);
        labels.push_str(target);
        edges.push((labels.len() - target.len(), labels.len(), probability));
        if edges.len() == RUN_LENGTH {
            self.hand_over();
        }
    }

    /// All that has been pushed so far.
    pub(super) fn collected(&mut self) -> &mut Collected {
        self.wait_for_helper();
        self.collected.add_run(std::mem::take(&mut self.run));
        &mut self.collected
    }

    #[cold]
    fn hand_over(&mut self) {
        if rayon::current_num_threads() == 1 {
            self.collected();
            return;
        }
        self.wait_for_helper();
        let next = Run {
            labels: String::with_capacity(self.run.labels.len()),
            edges: Vec::with_capacity(RUN_LENGTH),
        };
        let (mut collected, run) =
            (std::mem::take(&mut self.collected), std::mem::replace(&mut self.run, next));
        self.helper = Some(std::thread::spawn(move || {
            collected.add_run(run);
            collected
        }));
    }

    fn wait_for_helper(&mut self) {
        if let Some(helper) = self.helper.take() {
            self.collected = helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }
}
