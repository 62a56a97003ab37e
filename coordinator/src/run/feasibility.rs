//! Refuses, before any sampling, what a network cannot give.

use anyhow::{Result, bail, ensure};
use manyworlds_common::graph::{Labels, Node};
use manyworlds_engine::instance::centers_needed;
use manyworlds_engine::links::Enumerated;

use super::computed::closed_form;
use super::settings::{Algorithm, Objective, Sampling, Settings};
use super::{Network, forest};
use crate::failure::usage;

/// Returns what deserves a warning.
pub(super) fn check(
    settings: &Settings,
    network: &Network,
    labels: &Labels,
) -> Result<Vec<String>> {
    settings.check()?;
    let (Network { graph, roles, .. }, k) = (network, settings.k);
    ensure!(
        k > 0 || !settings.is_for_k() || !roles.existing().is_empty(),
        usage("k must be at least 1")
    );
    let sites = roles.num_sites();
    ensure!(
        k <= sites,
        usage(match (roles.is_choice_free(), roles.existing().len()) {
            (true, _) => format!("k is {k}, but the graph has only {sites} nodes"),
            (false, 0) => format!("k is {k}, but there are only {sites} sites"),
            _ => format!("k is {k}, but only {sites} sites are not centers already"),
        })
    );
    ensure!(sites + roles.existing().len() > 0, usage("there is no site"));
    let is_closed =
        || closed_form(graph, settings.depth).is_some() || forest::is_for(network, settings);
    if settings.sampling == Sampling::Exact && !is_closed() {
        Enumerated::check(graph, settings.depth)?;
    }
    check_algorithm(settings, network)?;

    let unreachable = network.beyond_sites(settings.depth);
    let cause = described(network, &unreachable, labels)
        .map(|nodes| format!("no site has a path to {nodes}"));
    if settings.objective != Objective::KCenter && settings.threshold.is_none() {
        return Ok(Vec::from_iter(cause.map(|cause| format!("{cause}; they count as 0"))));
    }
    if let Some(cause) = cause {
        bail!(usage(format!(
            "{cause}; add sites, leave out their demand, or use kmedian or kcover -k"
        )));
    }
    check_survival(settings, network, labels)?;
    if settings.threshold.is_none() {
        check_enough_centers(settings, network)?;
    }
    Ok(Vec::new())
}

/// Some nodes with demand in words, if there are any.
pub(super) fn described(network: &Network, nodes: &[Node], labels: &Labels) -> Option<String> {
    let share = |&node: &Node| network.roles.demand.share(node);
    let largest = nodes.iter().max_by(|a, b| share(a).total_cmp(&share(b)))?;
    let most = if nodes.len() < network.roles.demand.num_needy() { 9999.0 } else { 1e4 };
    let percent = (nodes.iter().map(share).sum::<f64>() * 1e4).ceil().min(most) / 100.0;
    Some(format!(
        "{} nodes with {percent}% of the demand, such as `{:.60}`",
        nodes.len(),
        labels.get(*largest)
    ))
}

fn check_algorithm(settings: &Settings, Network { graph, roles, .. }: &Network) -> Result<()> {
    let lack = match settings.algorithm {
        Algorithm::FarthestFirst if !graph.is_transitive(settings.depth) => {
            "the guarantee of farthest-first needs two nodes of one center to be connected through it, which \
             --depth and --directed do not allow; use --algorithm auto or bicriteria"
        }
        Algorithm::FarthestFirst if !roles.is_choice_free() => {
            "the guarantee of farthest-first needs every center to be the node that is served worst, which \
             --sites and --existing do not allow; use --algorithm auto or bicriteria"
        }
        Algorithm::TopK if !roles.existing().is_empty() => {
            "top-k rates each center alone, so it has no meaning beside --existing; use --algorithm auto or greedy"
        }
        _ => return Ok(()),
    };
    bail!(usage(lack))
}

/// No center serves a node more often than it is up.
fn check_survival(settings: &Settings, network: &Network, labels: &Labels) -> Result<()> {
    if !network.graph.failures().has_failing_nodes() {
        return Ok(());
    }
    let chances = network.graph.failures().chances_of_being_up(network.graph.num_nodes());
    let least = settings.threshold.unwrap_or(f64::MIN_POSITIVE);
    let is_short = |&node: &Node| {
        network.roles.demand.has(node) && chances[node as usize] < least * (1.0 - 1e-12)
    };
    let short: Vec<Node> = (0..chances.len() as Node).filter(is_short).collect();
    let Some(nodes) = described(network, &short, labels) else { return Ok(()) };
    bail!(usage(match settings.threshold {
        Some(threshold) => format!(
            "no centers reach --threshold {threshold}: {nodes}, are up less often than that; the least is up with a chance of {}",
            network.roles.demand.minimum(&chances)
        ),
        None => format!(
            "{nodes}, are never up, so the least chance is 0; leave out their demand, or use kmedian"
        ),
    }))
}

fn check_enough_centers(settings: &Settings, Network { graph, roles, .. }: &Network) -> Result<()> {
    let (k, needed) = (settings.k, centers_needed(graph, settings.depth, roles));
    if k >= needed {
        return Ok(());
    }
    let components = graph.num_components();
    ensure!(
        !roles.are_plain() || k >= components,
        usage(format!(
            "k is {k}, but the graph has {components} components, and k-center needs a center in each; \
             raise k, or keep only the largest with --largest-component"
        ))
    );
    let depth = settings.depth.map(|depth| format!(" --depth {depth}")).unwrap_or_default();
    let flags = depth + if graph.is_directed() { " --directed" } else { "" };
    let (whom, under) = (
        if roles.are_plain() { "every node" } else { "all demand" },
        if flags.is_empty() { "" } else { " under" },
    );
    bail!(usage(format!(
        "{k} centers cannot reach {whom}{under}{flags}, even if every edge exists: that takes at least \
         {needed}; raise k, let --threshold choose it, or use kmedian, which may leave nodes out"
    )))
}
