//! Writing CSV and TSV. A labelled table has a header whose first cell is empty, as pandas and R write it.

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use partwise_dist_matrix::{Pair, Real, RowBlock, Side, Solution, World};

use super::text::{Shortest, write_text};
use crate::names::is_formula;
use crate::{FormatError, Names};

/// A name as a cell. One that a spreadsheet would run as a formula gets an apostrophe before it.
fn cell(name: &str) -> String {
    let mark = if is_formula(name) { "'" } else { "" };
    match name.contains([',', ';', '"']) || name.starts_with(['#', '%']) {
        true => format!("\"{mark}{}\"", name.replace('"', "\"\"")),
        false => format!("{mark}{name}"),
    }
}

/// **Collective.** The cells that label the `wanted` rows or columns: their names, or else their numbers from 1.
fn labels(world: &World, names: Option<&Names>, wanted: Range<usize>) -> impl Fn(usize) -> String {
    let own = names.map(|names| names.scattered(world, wanted.clone()));
    move |index| own.as_ref().map_or_else(|| (index + 1).to_string(), |own| cell(own.get(index - wanted.start)))
}

/// Without a byte-order mark, Excel reads anything beyond ASCII in a code page.
fn byte_order_mark<'a>(names: impl IntoIterator<Item = &'a Names>) -> &'static str {
    if names.into_iter().all(|names| names.as_text().is_ascii()) { "" } else { "\u{feff}" }
}

/// **Collective.** Writes W, and H if there is a second of `paths`, as labelled CSV, in the shapes that they have.
/// Components that `are_clusters` are numbered as their labels are.
pub fn write_factor_tables<T: Real>(
    world: &World,
    (solution, names): (&Solution<T>, &Pair<Option<Names>>),
    (paths, are_clusters): (&[PathBuf], bool),
) -> Result<(), FormatError> {
    let (k, component) = (solution.components(), |index: usize| {
        if are_clusters { format!("cluster_{index}") } else { format!("component_{}", index + 1) }
    });
    let label = labels(world, names.w.as_ref(), solution.share(Side::W));
    write_text(world, &paths[0], (1, solution.share(Side::W).start), |_, sink| {
        if world.is_first() {
            sink(&format!("{},{}\n", byte_order_mark(&names.w), Vec::from_iter((0..k).map(component)).join(",")));
        }
        for row in solution.share(Side::W) {
            let mut line = label(row);
            (0..k).for_each(|i| _ = write!(line, ",{}", Shortest(solution.entry(Side::W, i, row))));
            sink(&(line + "\n"));
        }
        Ok(())
    })?;
    let Some(h_path) = paths.get(1) else { return Ok(()) };
    let (k, label) = (solution.components_on(Side::H), labels(world, names.h.as_ref(), solution.share(Side::H)));
    // Each line is a section, and the header is the first.
    write_text(world, h_path, (1 + k, solution.share(Side::H).start), |line, sink| {
        let (row, mut text) = (line.checked_sub(1), String::new());
        if world.is_first() {
            sink(&row.map_or_else(|| byte_order_mark(&names.h).to_owned(), component));
        }
        for column in solution.share(Side::H) {
            text.clear();
            _ = match row {
                None => write!(text, ",{}", label(column)),
                Some(i) => write!(text, ",{}", Shortest(solution.entry(Side::H, i, column))),
            };
            sink(&text);
        }
        if solution.share(Side::H).contains(&(solution.shape().columns - 1)) {
            sink("\n");
        }
        Ok(())
    })
}

/// **Collective.** Writes `x` with `delimiter` between its cells; labelled, if either side has names.
pub fn write_table(
    world: &World,
    (x, names): (&RowBlock, &Pair<Option<Names>>),
    delimiter: char,
    path: &Path,
) -> Result<(), FormatError> {
    let (columns, labelled) = (x.shape().columns, names.w.is_some() || names.h.is_some());
    let row_label = labels(world, names.w.as_ref(), x.rows());
    let column_label = labels(world, names.h.as_ref(), 0..if world.is_first() { columns } else { 0 });
    write_text(world, path, (1, 0), |_, sink| {
        if labelled && world.is_first() {
            sink(byte_order_mark(names.w.iter().chain(&names.h)));
            (0..columns).for_each(|column| sink(&format!("{delimiter}{}", column_label(column))));
            sink("\n");
        }
        for row in x.rows() {
            let mut values = vec![0.0; columns];
            x.for_each_nonzero(row, |column, value| values[column] = value);
            let mut line = if labelled { format!("{}{delimiter}", row_label(row)) } else { String::new() };
            values.into_iter().for_each(|value| _ = write!(line, "{}{delimiter}", Shortest(value)));
            line.pop();
            sink(&(line + "\n"));
        }
        Ok(())
    })
}
