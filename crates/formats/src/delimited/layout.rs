//! Where a table has its header, its names and its values. What its first lines leave in doubt is an error.

use std::collections::{BTreeMap, HashSet};

use super::cells::Cell;
use super::numbers::{Look, Notation};
use super::sample::{Line, Sample, is_marked};
use crate::error::quoted;
use crate::text::{Fault, digits, line_at};
use crate::{Delimiter, FormatError, Names, ReadOptions};

/// Headers of a first column that holds numbers but no values, in lower case. So is one that ends in "id".
const ID_HEADERS: [&str; 10] = ["index", "name", "gene", "row", "sample", "no", "year", "time", "date", "entrez"];

/// What a column is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Value,
    Name,
    /// Other text, which is left out.
    Label,
    Empty,
}

pub(super) struct Layout {
    pub(super) delimiter: Delimiter,
    pub(super) notation: Notation,
    /// Up to the last column that is not empty.
    pub(super) roles: Vec<Role>,
    /// The place of the first row.
    pub(super) body: u64,
    /// The names of the columns of values.
    pub(super) header: Option<Names>,
    /// All this, in words.
    pub(super) reading: String,
}

/// A line of the sample.
struct Row<'a> {
    line: &'a Line,
    cells: Vec<Cell<'a>>,
    looks: Vec<Look>,
}

impl Row<'_> {
    fn look(&self, column: usize) -> Look {
        self.looks.get(column).copied().unwrap_or(Look::Empty)
    }

    /// How many of `columns` have one of these `looks`.
    fn count(&self, columns: &[usize], looks: &[Look]) -> usize {
        columns.iter().filter(|&&column| looks.contains(&self.look(column))).count()
    }

    /// The cells up to the last that is not empty.
    fn len(&self) -> usize {
        self.looks.iter().rposition(|&look| look != Look::Empty).map_or(0, |last| last + 1)
    }

    fn is_wordy(&self, values: &[usize]) -> bool {
        self.count(values, &[Look::Text, Look::Other]) > self.count(values, &[Look::Number, Look::Missing])
    }

    /// Its `values`, if all are plain numbers.
    fn numbers(&self, values: &[usize]) -> Option<Vec<f64>> {
        values.iter().map(|&column| fast_float2::parse(self.cells.get(column)?.text).ok()).collect()
    }
}

impl Layout {
    pub(super) fn find(sample: &Sample, options: &ReadOptions) -> Result<Self, FormatError> {
        let split = |line| {
            let cells = sample.cells(line);
            Row { line, looks: cells.iter().map(|cell| Look::of(cell.text)).collect(), cells }
        };
        let all = Vec::from_iter(sample.lines.iter().map(split).filter(|row| row.len() > 0));
        let width = usual_width(&all).ok_or_else(|| {
            let (begins, advice) =
                (quoted(&sample.lines[0].text), "if it is a table or an edge list, give its --delimiter or --format");
            sample.file.invalid(format!("no row of numbers was found; {advice}. It begins {begins}"))
        })?;
        let is_comment = |row: &&Row<'_>| is_marked(&row.line.text) && !is_tagged_row(&row.cells, width);
        let rows = Vec::from_iter(all.iter().filter(|row| !is_comment(row)));
        let mut roles = roles(&rows, width, options.name_columns);
        let (start, mut header) = head(&rows, &roles, options).map_err(|fault| sample.fault(fault))?;
        let (Some(first), body) = (rows.get(start), &rows[start.min(rows.len())..]) else {
            return Err(sample.file.invalid("no row of numbers was found below the header"));
        };
        if header.is_none() && options.header_lines.is_none() {
            // NumPy and BIOM write the header as a comment.
            let above = all.iter().take_while(|row| row.line.place < first.line.place).last();
            header = above
                .filter(|row| is_comment(row) && row.len() == roles.len() && roles.len() > 1)
                .filter(|row| sample.delimiter != Delimiter(b' ') && row.is_wordy(&columns(&roles, Role::Value)));
        }

        // R's header has no cell above the names.
        let shift =
            usize::from(header.is_some_and(|header| header.len() + 1 == roles.len() && header.look(0) != Look::Empty));
        if options.name_columns.is_none() {
            name_by_header(&mut roles, (header, shift), body).map_err(|fault| sample.fault(fault))?;
        }
        let values = columns(&roles, Role::Value);
        if values.is_empty() {
            return Err(sample.file.invalid("no column of numbers was found; check --name-columns and --delimiter"));
        }
        if header.is_none() && options.header_lines.is_none() {
            check_headless(sample, body, &roles)?;
        }
        let title = |header: &Row<'_>, column: usize| {
            let cell = column.checked_sub(shift).and_then(|column| header.cells.get(column));
            let name =
                cell.map(|cell| cell.name()).transpose().map_err(|fault| sample.fault((header.line.place, fault)))?;
            let comment = column == 0 && is_marked(&header.line.text);
            Ok(name.unwrap_or_default().trim_start_matches(|sign| comment && "#%".contains(sign)).to_owned())
        };
        let names =
            header.map(|header| values.iter().map(|&column| title(header, column)).collect::<Result<_, FormatError>>());
        let cells =
            body.iter().flat_map(|row| values.iter().filter_map(|&at| Some((row.line.place, row.cells.get(at)?.text))));
        let notation = Notation::find(options.decimal, sample.delimiter == Delimiter(b';'), cells);
        let notation = notation.map_err(|fault| sample.fault(fault))?;
        let reading = describe(sample, (&roles, notation), (rows[0], header, first), options)?;
        Ok(Self {
            delimiter: sample.delimiter,
            notation,
            roles,
            body: first.line.place,
            header: names.transpose()?,
            reading,
        })
    }
}

/// Whether a line that begins as a comment is a row whose name does, such as a hashtag.
pub(super) fn is_tagged_row(cells: &[Cell<'_>], width: usize) -> bool {
    let is_value = |cell: &Cell<'_>| !matches!(Look::of(cell.text), Look::Text | Look::Other);
    cells.len() >= width.max(2)
        && cells[0].text.len() > 1
        && cells[1..].iter().all(is_value)
        && !cells[1].text.is_empty()
        && Look::of(&cells[0].text[1..]) != Look::Number
}

fn columns(roles: &[Role], role: Role) -> Vec<usize> {
    (0..roles.len()).filter(|&column| roles[column] == role).collect()
}

/// The number of cells in most of the lines that have a number.
fn usual_width(rows: &[Row<'_>]) -> Option<usize> {
    let mut counts = BTreeMap::<usize, (bool, usize)>::new();
    for row in rows.iter().filter(|row| row.looks.contains(&Look::Number)) {
        let (unmarked, count) = counts.entry(row.cells.len()).or_default();
        (*unmarked, *count) = (*unmarked || !is_marked(&row.line.text), *count + 1);
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(width, _)| width)
}

/// The roles that the cells of the rows show.
fn roles(rows: &[&Row<'_>], width: usize, name_columns: Option<usize>) -> Vec<Role> {
    let full = Vec::from_iter(rows.iter().filter(|row| row.cells.len() >= width));
    let data = Vec::from_iter(full.iter().filter(|row| row.looks.contains(&Look::Number)));
    let count = |column: usize, looks: &[Look]| data.iter().filter(|row| looks.contains(&row.look(column))).count();
    let used = |column: &usize| full.iter().any(|row| row.look(*column) != Look::Empty);
    let (first, end) = ((0..width).find(used).unwrap_or(0), (0..width).rfind(used).map_or(0, |last| last + 1));
    let role = |column: usize| match name_columns {
        Some(given) if column < given => Role::Label,
        _ if column < first => Role::Empty,
        Some(0) if column == first => Role::Value,
        None if column == first && count(column, &[Look::Text, Look::Other]) > count(column, &[Look::Number]) => {
            Role::Label
        }
        // The first of these rows may be a header of numbers.
        _ if count(column, &[Look::Text]) > usize::from(data.len() > 1) && count(column, &[Look::Number]) == 0 => {
            Role::Label
        }
        _ => Role::Value,
    };
    let mut roles = Vec::from_iter((0..end).map(role));
    if let Some(name) = roles.iter_mut().find(|role| **role == Role::Label).filter(|_| name_columns != Some(0)) {
        *name = Role::Name;
    }
    roles
}

/// The number of the first of `rows` with values, and the header. Whatever comes before both is a title.
fn head<'a, 'r>(
    rows: &[&'r Row<'a>],
    roles: &[Role],
    options: &ReadOptions,
) -> Result<(usize, Option<&'r Row<'a>>), Fault> {
    let values = columns(roles, Role::Value);
    let filled = |row: &Row<'_>| values.len() - row.count(&values, &[Look::Empty]);
    let is_short_header = |row: &Row<'_>| {
        let counted = row.numbers(&Vec::from_iter(0..row.len())).is_some_and(|all| counts_up(&all) && all[0] == 0.0);
        let wordy = row.cells.iter().zip(&row.looks).all(|(cell, look)| cell.quoted || *look != Look::Number);
        row.len() + 1 == roles.len()
            && !row.looks[..row.len()].contains(&Look::Empty)
            && (wordy || counted && row.len() > 1)
    };
    let has_corner = |row: &Row<'_>| {
        row.look(0) == Look::Empty
            && row.len() == roles.len()
            && roles[0] != Role::Empty
            && filled(row) + 1 >= values.len()
    };
    // A title has few cells. A header may lack one, and a row of values any number.
    let is_title = |row: &Row<'_>| {
        let lacks = values.len() - filled(row);
        let wordy = row.is_wordy(&values) || filled(row) == 0 || row.cells.len() < roles.len();
        !is_short_header(row) && !has_corner(row) && wordy && (lacks > 1 || lacks == 1 && values.len() <= 2)
    };
    let is_header = |row: &Row<'_>| !is_title(row) && (row.is_wordy(&values) || is_short_header(row));
    let first_full = rows.iter().position(|row| filled(row) == values.len() && !is_header(row)).unwrap_or(rows.len());
    let headers = Vec::from_iter((0..first_full).filter(|&at| is_header(rows[at])));
    // Without a header, a short line with a number is a row that has lost cells.
    let is_row = |row: &&Row<'_>| !is_title(row) || row.looks[0] == Look::Number;
    let top = headers.first().copied().or(rows.iter().position(is_row)).unwrap_or(rows.len());
    let Some(&first) = rows.get(top) else { return Ok((top, None)) };
    let all_quoted = |row: &Row<'_>| values.iter().all(|&at| row.cells.get(at).is_some_and(|cell| cell.quoted));
    let has_lone_corner =
        has_corner(first) && rows[top + 1..].iter().all(|row| row.look(0) != Look::Empty) && rows.len() > top + 1;
    match (options.header_lines, &headers[..]) {
        (Some(count), _) => Ok((top.saturating_add(count), (count > 0).then_some(first))),
        // A short first line of words above a header is a title.
        (None, &[title, only]) if rows[title].len() < rows[only].len() && rows[title].len() < values.len().max(2) => {
            Ok((only + 1, Some(rows[only])))
        }
        (None, &[_, second, ..]) => Err((
            rows[second].line.place,
            format!(
                "this line and one above it both look like headers; add --header-lines {} to take the names from the \
                 upper, or --skip-lines to pass over it",
                headers[headers.len() - 1] + 1 - top
            ),
        )),
        (None, [_]) => Ok((top + 1, Some(first))),
        _ if has_lone_corner
            && (roles[0] == Role::Name || first.numbers(&values[1..]).is_some_and(|all| counts_up(&all))) =>
        {
            Ok((top + 1, Some(first)))
        }
        _ if all_quoted(first) && rows.get(top + 1).is_some_and(|next| !all_quoted(next)) => Ok((top + 1, Some(first))),
        _ => Ok((top, None)),
    }
}

fn counts_up(numbers: &[f64]) -> bool {
    numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

/// Makes a first column of numbers the names, if its header says so.
fn name_by_header(
    roles: &mut [Role],
    (header, shift): (Option<&Row<'_>>, usize),
    body: &[&Row<'_>],
) -> Result<(), Fault> {
    let Some(header) = header.filter(|_| roles.len() > 1 && roles[0] == Role::Value) else { return Ok(()) };
    let corner = String::from_utf8_lossy(header.cells[0].text).to_lowercase();
    if shift == 1 || corner.is_empty() || corner == "unnamed: 0" {
        roles.iter_mut().filter(|role| **role == Role::Name).for_each(|role| *role = Role::Label);
        roles[0] = Role::Name;
        return Ok(());
    }
    let ids: Option<Vec<f64>> = body.iter().map(|row| digits(row.cells[0].text).map(|id| id as f64)).collect();
    let distinct = HashSet::<&[u8]>::from_iter(body.iter().map(|row| row.cells[0].text)).len() == body.len();
    let named_so = ID_HEADERS.contains(&&corner[..]) || corner.ends_with("id");
    match ids.is_some_and(|ids| distinct && (named_so || ids.len() >= 5 && counts_up(&ids))) {
        false => Ok(()),
        true => Err((
            header.line.place,
            format!(
                "the first column, {}, may hold names or values; add --name-columns 1 or --name-columns 0",
                quoted(header.cells[0].text)
            ),
        )),
    }
}

/// Checks that the first row of a table without a header does not look like one.
fn check_headless(sample: &Sample, body: &[&Row<'_>], roles: &[Role]) -> Result<(), FormatError> {
    let values = columns(roles, Role::Value);
    let is_series = |row: &&Row<'_>| {
        row.numbers(&values).is_some_and(|all| {
            let ordered = all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b);
            all.len() >= 8 && ordered || all.len() >= 3 && counts_up(&all) && (all[0] == 0.0 || all[0] >= 1000.0)
        })
    };
    let rises = |row: &&Row<'_>| is_series(row) || row.numbers(&values).is_some_and(|all| counts_up(&all));
    let doubt = |fault: &str| sample.fault((body[0].line.place, fault.to_owned()));
    if is_series(&body[0]) && body.len() > 1 && !body[1..].iter().take(3).all(rises) {
        return Err(doubt("this line may be a header of numbers, or values; add --header-lines 1 or --header-lines 0"));
    }
    let first_column: Option<Vec<f64>> = body.iter().map(|row| Some(row.numbers(&values[..1])?[0])).collect();
    if roles.contains(&Role::Name) {
        tracing::warn!("{}", doubt("this line is taken as values; if it names the columns, add --header-lines 1"));
    } else if first_column.is_some_and(|all| all.len() >= 8 && values.len() > 1 && counts_up(&all)) {
        tracing::warn!(
            "{}",
            doubt("the first column counts up, and is taken as values; if it is not, add --name-columns 1")
        );
    }
    Ok(())
}

/// The layout in words. Text that is left out draws a warning.
fn describe(
    sample: &Sample,
    (roles, notation): (&[Role], Notation),
    (top, header, first): (&Row<'_>, Option<&Row<'_>>, &Row<'_>),
    options: &ReadOptions,
) -> Result<String, FormatError> {
    let line = |row: &Row<'_>| line_at(&sample.file, row.line.place);
    let mut parts = vec![format!("a table with {} and decimal {}s", sample.delimiter.name(), notation.mark.name())];
    if top.line.place < header.unwrap_or(first).line.place {
        parts.push(format!("the title above line {} left out", line(header.unwrap_or(first))?));
    }
    parts.push(
        header.map(line).transpose()?.map_or("no header".to_owned(), |line| format!("the header in line {line}")),
    );
    let name = roles.iter().position(|&role| role == Role::Name);
    parts.push(name.map_or("no row names".to_owned(), |column| format!("row names in column {}", column + 1)));
    let is_text = |column: &usize| {
        roles[*column] == Role::Label || roles[*column] == Role::Name && roles[..*column].contains(&Role::Value)
    };
    let text = Vec::from_iter((options.name_columns.unwrap_or(0)..roles.len()).filter(is_text));
    if let Some(&column) = text.first() {
        let (example, count) = (quoted(first.cells.get(column).map_or(&[], |cell| cell.text)), text.len());
        let others = if count > 1 { format!(", as do {} more", count - 1) } else { String::new() };
        let fault =
            format!("column {} holds text, such as {example}{others}; text is no part of the matrix", column + 1);
        tracing::warn!("{}", sample.file.invalid(fault));
    }
    Ok(parts.join(", "))
}
