use partwise_dist_matrix::{Panels, Spread, State, World};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Checkpoint, write_checkpoint};
use crate::FormatError;

fn state<'a>(numbers: &'a mut Vec<f64>, array: &'a mut Panels<f32>) -> State<'a> {
    State::default().value("numbers", numbers).array("array", Spread::replicated(array.columns(), 1, 0), array)
}

fn saved(mut numbers: Vec<f64>, mut array: Panels<f32>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let [draft, path] = ["draft", "checkpoint"].map(|name| folder.path().join(name));
    write_checkpoint(&World::alone(), &state(&mut numbers, &mut array), [&draft, &path]).unwrap();
    std::fs::read(path).unwrap()
}

fn restored(bytes: &[u8], rows: usize, columns: usize) -> Result<(Vec<f64>, Panels<f32>), FormatError> {
    let (file, mut numbers, mut array) =
        (tempfile::NamedTempFile::new().unwrap(), vec![], Panels::zeroed(rows, columns));
    std::fs::write(&file, bytes).unwrap();
    Checkpoint::open(&World::alone(), file.path())?.restore(&World::alone(), state(&mut numbers, &mut array))?;
    Ok((numbers, array))
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_bit_comes_back(mut numbers: Vec<f64>, rows in 1usize..9, columns in 1usize..70_000) {
        numbers.extend([f64::INFINITY, -0.0, f64::MIN_POSITIVE / 8.0]);
        let array = Panels::from_fn(rows, columns, |row, column| (row as f64 - 2.5) / (1 + column) as f64);
        let found = restored(&saved(numbers.clone(), array.clone()), rows, columns).unwrap();
        prop_assert_eq!(bytemuck::cast_slice::<_, u64>(&found.0), bytemuck::cast_slice::<_, u64>(&numbers));
        prop_assert!(found.1.values() == array.values());
    }
}

#[test]
fn any_changed_byte_and_any_other_length_is_refused() {
    let whole = saved(vec![0.1, 7.0], Panels::from_fn(2, 3, |row, column| (row + column) as f64));
    assert!(restored(&whole, 2, 3).is_ok() && restored(&whole, 3, 2).is_err());
    assert!(restored(&[&whole[..], &[0]].concat(), 2, 3).is_err());
    for place in 0..whole.len() {
        let mut changed = whole.clone();
        changed[place] ^= 1 << (place % 8);
        assert!(restored(&changed, 2, 3).is_err() && restored(&whole[..place], 2, 3).is_err(), "byte {place}");
    }
}
