//! The classes that a user knows the nodes to be in.

use std::collections::HashMap;
use std::path::Path;

use partwise_dist_matrix::World;

use crate::{FormatError, Names};

/// **Collective.** The number of the class of each of `count` nodes, on the first process. The file has a line for each
/// node in order; or lines of a name and a class, in any order, which may leave nodes out.
pub fn read_labels(
    world: &World,
    path: &Path,
    (count, names): (usize, Option<&Names>),
) -> Result<Vec<Option<usize>>, FormatError> {
    let (mut first, mut second) = (Names::read(world, path, Some(0), None)?, Names::read(world, path, Some(1), None)?);
    [&mut first, &mut second].into_iter().for_each(|cells| cells.trim_to(0));
    let mut labels = Vec::new();
    world.on_first(|| {
        let tabbed = first != second;
        let lines = Vec::from_iter(first.iter().zip(second.iter()));
        let ordered = || Vec::from_iter(lines.iter().map(|&(_, label)| Some(label)));
        let matched = names.and_then(|names| by_name(&lines, tabbed, names));
        let unused_names = names.filter(|_| matched.is_none());
        let found = matched.unwrap_or_else(ordered);
        if found.len() != count {
            let advice = match found.len() == count + 1 {
                true => "if the first line is a header, remove it",
                false => "give a line for each node, or a node's name and its class in each line",
            };
            let fault = format!("it has {} labels, but there are {count} nodes; {advice}", found.len());
            return Err(FormatError::invalid(path, fault));
        }
        if let Some(names) = unused_names {
            let (path, first) = (path.display(), Vec::from_iter(names.iter().take(3)).join(", "));
            tracing::warn!(
                "{path} names no nodes, so its lines are taken to be for {first} and so on; if they are in another \
                 order, begin each with its node's name"
            );
        }
        let mut numbers = HashMap::new();
        labels.extend(found.into_iter().map(|label| {
            let next = numbers.len();
            label.map(|label| *numbers.entry(label).or_insert(next))
        }));
        Ok(())
    })?;
    Ok(labels)
}

/// The label of each of `names`, if most `lines` begin with one of them. A line that is not `tabbed` is cut at its last
/// comma or space.
fn by_name<'a>(lines: &[(&'a str, &'a str)], tabbed: bool, names: &Names) -> Option<Vec<Option<&'a str>>> {
    let cut = |&(first, second): &(&'a str, &'a str)| match tabbed {
        true => Some((first, second)),
        false => {
            first.rsplit_once(',').or_else(|| first.rsplit_once(' ')).map(|(name, label)| (name.trim(), label.trim()))
        }
    };
    let listed: HashMap<&str, &str> = lines.iter().filter_map(cut).collect();
    let labels = Vec::from_iter(names.iter().map(|name| listed.get(name).copied()));
    (2 * labels.iter().flatten().count() > lines.len().min(names.count())).then_some(labels)
}
