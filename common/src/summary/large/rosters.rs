//! Lists the members of the components that some centers lead into. Where components are small,
//! walking those lists is far quicker than comparing nodes.

use super::LargeComponents;
use super::view::{Entries, with_view};
use crate::cpu::Cpu;
use crate::graph::Node;
use crate::parallel;
use crate::sparse::{Rows, Subset};

/// For one slice, some centers and some nodes.
pub struct Rosters<'a> {
    slice: &'a LargeComponents,
    /// The components that the centers lead into, by their entries.
    touched: Subset,
    /// For each of those, the nodes that it leads to.
    members: Rows<Node>,
}

impl<'a> Rosters<'a> {
    /// Takes one pass over `centers`, and one over `nodes`.
    pub fn new(slice: &'a LargeComponents, centers: &[Node], nodes: &[Node], cpu: Cpu) -> Self {
        with_view!(slice, |view| {
            let of_centers = parallel::map(centers.chunks(parallel::ITEMS_PER_TASK), |centers| {
                cpu.run_with(
                    #[inline(always)]
                    |cpu| {
                        let (mut entries, mut found) = (Entries::NONE, Vec::new());
                        for &center in centers {
                            found.extend_from_slice(entries.of(cpu, view.sending(center), 0));
                        }
                        found
                    },
                )
            });
            let touched = Subset::new(view.num_entries(), of_centers.into_iter().flatten());
            let cells = parallel::map(nodes.chunks(parallel::ITEMS_PER_TASK), |nodes| {
                cpu.run_with(
                    #[inline(always)]
                    |cpu| {
                        let (mut entries, mut cells) = (Entries::NONE, Vec::new());
                        for &node in nodes {
                            for &entry in entries.of(cpu, view.receiving(node), 0) {
                                if touched.contains(entry) {
                                    cells.push((touched.number(entry), node));
                                }
                            }
                        }
                        cells
                    },
                )
            });
            let members = Rows::from_cells(touched.members.len(), cells.iter().flatten().copied());
            Self { slice, touched, members }
        })
    }

    /// Gives `visit` each of the nodes once for every world in which `center`, which must be one of
    /// the centers, leads to it through a large component.
    #[inline(always)]
    pub fn walk(&self, center: Node, cpu: Cpu, mut visit: impl FnMut(Node)) {
        cpu.run_with(
            #[inline(always)]
            |cpu| {
                let mut entries = Entries::NONE;
                for &entry in
                    with_view!(self.slice, |view| entries.of(cpu, view.sending(center), 0))
                {
                    self.members
                        .row(self.touched.number(entry))
                        .iter()
                        .for_each(|&node| visit(node));
                }
            },
        );
    }
}
