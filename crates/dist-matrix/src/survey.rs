//! Checks a loaded matrix, and sums it.

use partwise_kernels::Block;

use crate::load::Largest;
use crate::{Context, MatrixError, Orientation, Real, Source};

/// Sums over every entry of a matrix.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub(crate) nonzeros: u64,
    pub(crate) sum: f64,
    pub(crate) squares: f64,
    /// Entries that are too low, or not finite.
    pub(crate) unfit: u64,
}

impl Totals {
    /// **Collective.** Of a block that should have no entry below `least`.
    pub(crate) fn of<T: Real>(context: &Context<'_>, block: &Block<T>, least: f64) -> Self {
        let ((reals, bytes), workers) = (block.values(), context.workers());
        let shares = workers.shares(reals.len()).into_iter().zip(workers.shares(bytes.len()));
        let parts = workers.run(shares, |shares| add(totals(&reals[shares.0], least), byte_totals(&bytes[shares.1])));
        let total = context.world().sum(&parts.into_iter().fold([0.0; 4], add));
        Self { nonzeros: total[0] as u64, sum: total[1], squares: total[2], unfit: total[3] as u64 }
    }
}

fn add(a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|item| a[item] + b[item])
}

/// The fields of [`Totals`]. Summing by halves keeps the rounding of ‖X‖² below that of the products it is set against.
fn totals<T: Real>(values: &[T], least: f64) -> [f64; 4] {
    const LANES: usize = 4;
    if values.len() > 64 * LANES {
        let (first, second) = values.split_at((values.len() / 2).next_multiple_of(LANES));
        return add(totals(first, least), totals(second, least));
    }
    let mut lanes = [[0.0; LANES]; 4];
    let mut count = |lane: usize, value: f64| {
        lanes[0][lane] += if value != 0.0 { 1.0 } else { 0.0 };
        lanes[1][lane] += value;
        lanes[2][lane] += value * value;
        lanes[3][lane] += if (least..=f64::MAX).contains(&value) { 0.0 } else { 1.0 };
    };
    let (whole, rest) = values.as_chunks::<LANES>();
    whole.iter().for_each(|values| (0..LANES).for_each(|lane| count(lane, values[lane].widen())));
    rest.iter().for_each(|value| count(0, value.widen()));
    lanes.map(|lanes| lanes.iter().sum())
}

/// The same for bytes, which are all fit, and whose sums are exact.
fn byte_totals(bytes: &[u8]) -> [f64; 4] {
    let of_run = |run: &[u8]| {
        let sum = |term: fn(u32) -> u32| f64::from(run.iter().map(|&byte| term(byte.into())).sum::<u32>());
        [sum(|value| value.min(1)), sum(|value| value), sum(|value| value * value), 0.0]
    };
    bytes.chunks(1 << 14).map(of_run).fold([0.0; 4], add)
}

/// A process's part of a source, as loaded.
pub(crate) struct Loaded<'a, T: Real> {
    pub(crate) source: &'a Source<'a>,
    pub(crate) orientation: Orientation,
    pub(crate) block: &'a Block<T>,
    /// The block's first row and column in the whole, or `None` where every process holds the whole.
    pub(crate) corner: Option<(usize, usize)>,
    pub(crate) largest: Largest,
}

impl<T: Real> Loaded<'_, T> {
    /// **Collective.** Checks that the entries are finite, at least `least` and of a workable size. Gives their totals
    /// and the largest.
    pub(crate) fn check(&self, context: &Context<'_>, least: f64) -> Result<(Totals, f64), MatrixError> {
        let largest = context.world().gather(self.largest.0).into_iter().fold(0.0, f64::max);
        self.check_range(largest)?;
        let totals = Totals::of(context, self.block, least);
        if totals.unfit == 0 {
            return Ok((totals, largest));
        }
        let missing = "fill them in, or remove their rows or columns";
        let negative = "NMF needs nonnegative data: use it before centring, set them to 0, or subtract the minimum";
        Err(self
            .first_of(context, |value| !value.is_finite(), "NaN or infinite", missing)
            .or_else(|| self.first_of(context, |value| value < 0.0, "negative", negative))
            .expect("an unfit entry is of one of the two kinds"))
    }

    /// H carries the scale of X, so it must have room for ‖X‖ above, and for a full mantissa below.
    fn check_range(&self, largest: f64) -> Result<(), MatrixError> {
        let entries = self.source.shape.rows as f64 * self.source.shape.columns as f64;
        let extreme = if largest > T::max_value().widen() / (16.0 * entries.sqrt()) {
            "large"
        } else if largest > 0.0 && largest < (T::min_positive_value() / T::epsilon()).widen() {
            "small"
        } else {
            return Ok(());
        };
        let advice = if T::NAME == f32::NAME { "use --precision f64" } else { "rescale the data" };
        Err(MatrixError::OutOfRange { name: self.source.name.clone(), largest, extreme, precision: T::NAME, advice })
    }

    /// **Collective.** An error that names the first entry, row by row, that `is_bad`, and counts them.
    fn first_of(
        &self,
        context: &Context<'_>,
        is_bad: impl Fn(f64) -> bool,
        kind: &'static str,
        advice: &'static str,
    ) -> Option<MatrixError> {
        let (mut first, mut count, (top, left)) = ([u64::MAX; 3], 0, self.corner.unwrap_or((0, 0)));
        self.block.for_each_entry(|row, column, value| {
            if is_bad(value.widen()) {
                let (row, column) = self.orientation.turn(top + row, left + column);
                first = first.min([row as u64 + 1, column as u64 + 1, value.widen().to_bits()]);
                count += 1;
            }
        });
        let [row, column, value] = context.world().gather(first).into_iter().min()?;
        let counts = context.world().gather::<u64>(count);
        let count = if self.corner.is_some() { counts.iter().sum() } else { counts[0] };
        let (name, value) = (self.source.name.clone(), format!("{:?}", T::narrow(f64::from_bits(value))));
        (count > 0).then_some(MatrixError::BadEntries { name, row, column, value, count, kind, advice })
    }
}
