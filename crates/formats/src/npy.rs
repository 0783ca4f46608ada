//! NumPy's `.npy`: a magic string, a version, a Python dictionary, then the values.

use std::path::Path;

use partwise_dist_matrix::{DenseSource, Direction, Real, Region, Shape, Solution, World, even_range};
use py_literal::Value;

use crate::FormatError;
use crate::binary::BinaryArray;
use crate::element::Element;
use crate::error::quoted;
use crate::file::InputFile;
use crate::shared_file::{SharedFile, write_together};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit on the dictionary.
const LONGEST_HEADER: usize = 10_000;

pub(crate) fn open(file: InputFile) -> Result<BinaryArray, FormatError> {
    let head = file.head(12 + LONGEST_HEADER)?;
    let (first, len) = match head[MAGIC.len()..] {
        [1, _, a, b, ..] => (10, u32::from_le_bytes([a, b, 0, 0]) as usize),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        [version @ (0 | 4..), ..] => {
            return Err(file.invalid(format!(".npy version {version} is not one of 1, 2 and 3")));
        }
        _ => return Err(file.cut_in_header(head.len())),
    };
    if len > LONGEST_HEADER {
        return Err(file.invalid(format!("a .npy header of {len} bytes is too long to describe a matrix of numbers")));
    }
    let text = head.get(first..first + len).ok_or_else(|| file.cut_in_header(head.len()))?;
    let (element, shape, direction) = parse_header(text).map_err(|fault| file.invalid(fault))?;
    Ok(BinaryArray { file, start: (first + len) as u64, element, shape, direction })
}

fn parse_header(text: &[u8]) -> Result<(Element, Shape, Direction), String> {
    let damaged = || format!("the .npy header is damaged: {}", quoted(text.trim_ascii()));
    // A matrix's header has two brackets. The parser's time and stack grow steeply with more.
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err("this array holds records, not plain numbers; save the numeric fields as one 2-D array".to_owned());
    }
    // Python 2 wrote sizes as `3L`; no key or real type has that letter.
    let Ok(Value::Dict(fields)) = String::from_utf8_lossy(text).trim().replace('L', "").parse() else {
        return Err(damaged());
    };
    let field = |name: &str| fields.iter().find(|(key, _)| key.as_string().is_some_and(|key| key == name));
    let (Some((_, Value::String(descr))), Some((_, Value::Boolean(fortran))), Some((_, Value::Tuple(sizes)))) =
        (field("descr"), field("fortran_order"), field("shape"))
    else {
        return Err(damaged());
    };
    let sizes: Option<Vec<usize>> = sizes.iter().map(|size| size.as_integer()?.try_into().ok()).collect();
    let shape = match sizes.ok_or_else(damaged)?[..] {
        [rows, columns] => Shape { rows, columns },
        ref sizes => return Err(format!("this array has shape {sizes:?}, and a matrix has 2 dimensions; reshape it")),
    };
    Ok((parse_type(descr)?, shape, if *fortran { Direction::Down } else { Direction::Across }))
}

fn parse_type(descr: &str) -> Result<Element, String> {
    let mut letters = descr.trim_start_matches(['<', '>', '|', '=']).chars();
    let kind = letters.next().unwrap_or(' ');
    letters.as_str().parse().ok().and_then(|size| Element::new(kind, size, descr.starts_with('>'))).ok_or_else(|| {
        let holds = match kind {
            'c' => "complex numbers; save their magnitudes or real parts",
            'O' => "Python objects; save it with astype(float), or a sparse matrix with scipy.io.mmwrite",
            _ => "something other than real numbers; save it with astype(float)",
        };
        format!("this array, of dtype {}, holds {holds}", quoted(descr.as_bytes()))
    })
}

/// **Collective.** Writes an array in C order. `write` puts this process's values, by their number in that order.
fn write_array<T: Real>(
    world: &World,
    path: &Path,
    sizes: &[usize],
    write: impl FnOnce(&mut Values<'_, '_>) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let order = if cfg!(target_endian = "big") { '>' } else { '<' };
    let size = size_of::<T>();
    let shape = Vec::from_iter(sizes.iter().map(usize::to_string)).join(", ") + if sizes.len() == 1 { "," } else { "" };
    let fields = format!("{{'descr': '{order}f{size}', 'fortran_order': False, 'shape': ({shape}), }}");
    let len = (10 + fields.len() + 1).next_multiple_of(64) - 10;
    let header = [MAGIC, &[1, 0], &(len as u16).to_le_bytes(), format!("{fields:<0$}\n", len - 1).as_bytes()].concat();
    let body_len = (sizes.iter().product::<usize>() * size) as u64;
    write_together(world, path, (&header, body_len), |file| write(&mut Values(file)))
}

/// The body of a `.npy` file.
struct Values<'a, 'b>(&'a mut SharedFile<'b>);

impl Values<'_, '_> {
    #[inline]
    fn put<T: Real>(&mut self, number: usize, values: &[T]) -> Result<(), FormatError> {
        self.0.put((number * size_of::<T>()) as u64, bytemuck::cast_slice(values))
    }
}

/// **Collective.** Writes W to `w_path` and H to `h_path`, each process its own part.
pub fn write_factors<T: Real>(
    world: &World,
    solution: &Solution<T>,
    [w_path, h_path]: [&Path; 2],
) -> Result<(), FormatError> {
    let (Shape { rows: m, columns: n }, k) = (solution.shape(), solution.components());
    write_array::<T>(world, w_path, &[m, k], |file| {
        solution.w_rows().try_for_each(|row| (0..k).try_for_each(|i| file.put(row * k + i, &[solution.w(row, i)])))
    })?;
    write_array::<T>(world, h_path, &[k, n], |file| {
        (0..k).try_for_each(|i| {
            solution.h_columns().try_for_each(|column| file.put(i * n + column, &[solution.h(i, column)]))
        })
    })
}

/// **Collective.** Writes the first process's `values`, of which all have as many, in one dimension.
pub fn write_vector<T: Real>(world: &World, values: &[T], path: &Path) -> Result<(), FormatError> {
    write_array::<T>(world, path, &[values.len()], |file| if world.is_first() { file.put(0, values) } else { Ok(()) })
}

/// **Collective.** Writes a dense source in f64, each process a part of the longer side.
pub fn write_npy(world: &World, source: &dyn DenseSource, shape: Shape, path: &Path) -> Result<(), FormatError> {
    let mut region = Region { rows: 0..shape.rows, columns: 0..shape.columns };
    let longer = if shape.rows >= shape.columns { &mut region.rows } else { &mut region.columns };
    *longer = even_range(longer.len(), world.size(), world.index());
    let idle = (*longer).is_empty();
    write_array::<f64>(world, path, &[shape.rows, shape.columns], |file| {
        let mut written = Ok(());
        if !idle {
            source.read(&region, &mut |run| {
                let first = run.row * shape.columns + run.column;
                if written.is_ok() {
                    written = match run.direction {
                        Direction::Across => file.put(first, run.values),
                        Direction::Down => (first..)
                            .step_by(shape.columns)
                            .zip(run.values)
                            .try_for_each(|(at, &value)| file.put(at, &[value])),
                    };
                }
            })?;
        }
        written
    })
}
