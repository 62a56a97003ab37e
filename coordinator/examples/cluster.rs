//! Clusters a file through the library: `cargo run --example cluster -- GRAPH K`.

use std::error::Error;

use manyworlds::{ClusterOptions, Format, Graph, ReadOptions, Runner};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, k] = &arguments[..] else { return Err("expected a graph and k".into()) };

    let graph = Graph::read(path, &ReadOptions::default())?;
    let clustering = Runner::default().kmedian(&graph, k.parse()?, &ClusterOptions::default())?;
    clustering.write_to(std::io::stdout().lock(), Format::Tsv)?;
    eprintln!("{clustering}");
    Ok(())
}
