//! Matrix files, written and read from the formats' definitions with none of the program's code.

use std::io::Write;

use super::Matrix;

pub fn npy_with(descr: &str, fortran: bool, shape: &str, body: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let fields = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{fields:117}\n").as_bytes(), body].concat()
}

pub fn npy(x: &Matrix) -> Vec<u8> {
    npy_with(
        "'<f8'",
        false,
        &format!("{:?}", x.dim()),
        &x.iter().flat_map(|entry| entry.to_le_bytes()).collect::<Vec<_>>(),
    )
}

pub fn mtx(x: &Matrix) -> String {
    let entries = x.indexed_iter().filter(|(_, entry)| **entry != 0.0);
    let lines: Vec<_> =
        entries.map(|((row, column), entry)| format!("{} {} {entry:e}\n", row + 1, column + 1)).collect();
    format!(
        "%%MatrixMarket matrix coordinate real general\n{} {} {}\n{}",
        x.nrows(),
        x.ncols(),
        lines.len(),
        lines.concat()
    )
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn read_npy(file: &[u8]) -> Matrix {
    assert!(file.starts_with(b"\x93NUMPY\x01\x00"));
    let (header, body) = file[10..].split_at(u16::from_le_bytes([file[8], file[9]]).into());
    let header = std::str::from_utf8(header).unwrap();
    assert!(
        header.ends_with('\n') && (10 + header.len()).is_multiple_of(64) && header.contains("'fortran_order': False")
    );
    // A vector's shape is written (n,), and it is read as a column.
    let (rows, columns) = header.split(['(', ')']).nth(1).unwrap().split_once(',').unwrap();
    let shape = (rows.parse().unwrap(), if columns.is_empty() { 1 } else { columns.trim().parse().unwrap() });
    let values = match header.split('\'').nth(3).unwrap() {
        "<f8" => body.chunks(8).map(|bytes| f64::from_le_bytes(bytes.try_into().unwrap())).collect(),
        "<f4" => body.chunks(4).map(|bytes| f32::from_le_bytes(bytes.try_into().unwrap()).into()).collect(),
        other => panic!("unexpected dtype {other}"),
    };
    Matrix::from_shape_vec(shape, values).unwrap()
}

pub fn read_mtx(file: &[u8]) -> Matrix {
    let lines = std::str::from_utf8(file).unwrap().lines().skip(1);
    let lines: Vec<Vec<f64>> = lines.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    assert_eq!(lines[0][2] as usize, lines.len() - 1);
    let mut x = Matrix::zeros((lines[0][0] as usize, lines[0][1] as usize));
    for line in &lines[1..] {
        let before = std::mem::replace(&mut x[(line[0] as usize - 1, line[1] as usize - 1)], line[2]);
        assert_eq!(before, 0.0, "no entry is repeated");
    }
    x
}
