//! Writing the cluster of each node.

use std::ops::Range;
use std::path::Path;

use partwise_dist_matrix::World;

use super::text::write_text;
use crate::{FormatError, Names};

/// **Collective.** Writes a line for each node: any name and a tab, and then its cluster, or −1 for none. This process
/// has the `labels` of `nodes`.
pub fn write_labels(
    world: &World,
    (nodes, labels): (Range<usize>, &[Option<usize>]),
    names: Option<&Names>,
    path: &Path,
) -> Result<(), FormatError> {
    let names = names.map(|names| names.scattered(world, nodes.clone()));
    write_text(world, path, (1, nodes.start), |_, sink| {
        for (node, label) in labels.iter().enumerate() {
            names.iter().for_each(|names| sink(&format!("{}\t", names.get(node))));
            sink(&format!("{}\n", label.map_or(-1, |cluster| cluster as isize)));
        }
        Ok(())
    })
}
