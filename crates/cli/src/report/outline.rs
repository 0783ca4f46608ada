//! A factor in outline: for each component its sum, its leading entries, and a few cells to draw.

use partwise_dist_matrix::World;
use partwise_formats::{ImageShape, Names};

/// The leading entries that are kept of each component.
const LEADING: usize = 10;
/// The components that a page shows.
pub(super) const MOST_SHOWN: usize = 100;
/// The most cells of a profile.
const MOST_BINS: usize = 160;
/// The most cells of an image. A larger one is shrunk.
const MOST_IMAGE_CELLS: usize = 1 << 14;

pub(super) struct Outline {
    /// The entries of a component.
    pub(super) len: usize,
    pub(super) cells: Cells,
    pub(super) is_named: bool,
    pub(super) components: Vec<Component>,
}

#[derive(Clone, Default)]
pub(super) struct Component {
    pub(super) sum: f64,
    /// Its nonzero entries of largest magnitude; of equal ones, the first.
    pub(super) leading: Vec<Leader>,
    /// The mean of its entries in each cell, if it is among those shown.
    pub(super) cells: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Leader {
    pub(super) index: usize,
    pub(super) value: f64,
    pub(super) name: String,
}

/// How the entries of a component fall into cells.
#[derive(Clone, Copy)]
pub(super) enum Cells {
    /// So many consecutive ones in each.
    Bins { width: usize },
    /// Squares of pixels with this side, in C order.
    Image { shape: ImageShape, side: usize },
}

impl Cells {
    fn new(len: usize, image: Option<ImageShape>) -> Self {
        let Some(shape) = image else { return Self::Bins { width: len.div_ceil(MOST_BINS).max(1) } };
        let fits = |cells: &Self| cells.sizes(len).iter().product::<usize>() <= MOST_IMAGE_CELLS;
        (1..).map(|side| Self::Image { shape, side }).find(fits).expect("one pixel fits")
    }

    /// The height, the width and the channels of the cells of `len` entries.
    pub(super) fn sizes(self, len: usize) -> [usize; 3] {
        match self {
            Self::Bins { width } => [1, len.div_ceil(width), 1],
            Self::Image { shape, side } => {
                let [height, width, channels] = shape.sizes();
                [height.div_ceil(side), width.div_ceil(side), channels]
            }
        }
    }

    /// The cell of an entry, how many entries it has, and how many of those follow on from this one.
    fn locate(self, len: usize, index: usize) -> (usize, usize, usize) {
        let extent = |place: usize, step: usize, whole: usize| step.min(whole - place / step * step);
        match self {
            Self::Bins { width } => (index / width, extent(index, width, len), width - index % width),
            Self::Image { shape, side } => {
                let ([height, width, channels], [row, column, channel]) = (shape.sizes(), shape.place(index));
                let cell = (row / side * width.div_ceil(side) + column / side) * channels + channel;
                (cell, extent(row, side, height) * extent(column, side, width), 1)
            }
        }
    }
}

impl Outline {
    /// That of no entries yet. An `image` must have `len` values.
    pub(super) fn new(components: usize, len: usize, image: Option<ImageShape>) -> Self {
        let (cells, mut components) = (Cells::new(len, image), vec![Component::default(); components]);
        let zeros = vec![0.0; cells.sizes(len).iter().product()];
        components.iter_mut().take(MOST_SHOWN).for_each(|component| component.cells.clone_from(&zeros));
        Self { len, cells, is_named: false, components }
    }

    /// Takes in consecutive `values` of one component, from the entry `first`.
    pub(super) fn add(&mut self, component: usize, mut first: usize, mut values: &[f64]) {
        let component = &mut self.components[component];
        while !values.is_empty() {
            let (cell, entries, following) = self.cells.locate(self.len, first);
            let own = values.split_off(..following.min(values.len())).expect("the range is within it");
            let (sum, peak) = sum_and_peak(own);
            component.sum += sum;
            component.cells.get_mut(cell).into_iter().for_each(|mean| *mean += sum / entries as f64);
            if peak > component.threshold() {
                own.iter().enumerate().for_each(|(place, &value)| component.offer(first + place, value));
            }
            first += own.len();
        }
    }

    /// **Collective.** On the first process, the outline of what all have taken in.
    pub(super) fn joined(mut self, world: &World) -> Self {
        let figures = |component: &Component| [&[component.sum][..], &component.cells].concat();
        let mut totals = world.sum(&Vec::from_iter(self.components.iter().flat_map(figures))).into_iter();
        let mut leaders = Vec::new();
        for (number, Component { sum, leading, cells }) in self.components.iter_mut().enumerate() {
            [sum].into_iter().chain(cells).zip(&mut totals).for_each(|(own, total)| *own = total);
            leaders.extend(leading.drain(..).map(|leader| [number as f64, leader.index as f64, leader.value]));
        }
        world.send_to_first(&leaders, |leaders| {
            for &[number, index, value] in leaders {
                self.components[number as usize].offer(index as usize, value);
            }
        });
        self
    }

    /// With the leading entries named, from as many `names` as there are entries.
    pub(super) fn named(mut self, names: Option<&Names>) -> Self {
        let Some(names) = names else { return self };
        let leaders = self.components.iter_mut().flat_map(|component| &mut component.leading);
        leaders.for_each(|leader| leader.name = names.get(leader.index).to_owned());
        Self { is_named: true, ..self }
    }

    /// Whether any would be shown.
    pub(super) fn has_negatives(&self) -> bool {
        let shown = self.components.iter().take(MOST_SHOWN);
        shown.flat_map(|own| own.leading.iter().map(|leader| &leader.value).chain(&own.cells)).any(|&value| value < 0.0)
    }

    pub(super) fn is_image(&self) -> bool {
        matches!(self.cells, Cells::Image { .. })
    }
}

impl Component {
    /// The magnitude that a later entry must exceed to lead.
    fn threshold(&self) -> f64 {
        self.leading.get(LEADING - 1).map_or(0.0, |last| last.value.abs())
    }

    #[inline]
    fn offer(&mut self, index: usize, value: f64) {
        if value.abs() >= self.threshold() && value != 0.0 {
            let ahead = |other: &Leader| (other.value.abs(), index) > (value.abs(), other.index);
            self.leading.insert(self.leading.partition_point(ahead), Leader { index, value, name: String::new() });
            self.leading.truncate(LEADING);
        }
    }
}

/// The sum and the largest magnitude, in lanes that vectorize.
fn sum_and_peak(values: &[f64]) -> (f64, f64) {
    let step = |(sum, peak): (f64, f64), value: f64| (sum + value, if value.abs() > peak { value.abs() } else { peak });
    let (chunks, rest) = values.as_chunks::<8>();
    let (mut sums, mut peaks) = ([0.0; 8], [0.0; 8]);
    for chunk in chunks {
        (0..8).for_each(|lane| (sums[lane], peaks[lane]) = step((sums[lane], peaks[lane]), chunk[lane]));
    }
    rest.iter().copied().fold((sums.iter().sum(), peaks.into_iter().fold(0.0, f64::max)), step)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn runs_of_any_length_give_the_sums_and_the_sorted_leaders(
            values in prop::collection::vec((-9..9).prop_map(f64::from), 1..700),
            run in 1..50_usize,
        ) {
            let mut outline = Outline::new(1, values.len(), None);
            values.chunks(run).enumerate().for_each(|(number, values)| outline.add(0, number * run, values));
            let found = &outline.joined(&World::alone()).components[0];
            let mut order = Vec::from_iter((0..values.len()).filter(|&index| values[index] != 0.0));
            order.sort_by_key(|&index| -values[index].abs() as i32);
            order.truncate(LEADING);
            prop_assert_eq!(Vec::from_iter(found.leading.iter().map(|leader| leader.index)), order);
            prop_assert_eq!(found.sum, values.iter().sum::<f64>());
            let bins = values.chunks(values.len().div_ceil(MOST_BINS));
            prop_assert_eq!(found.cells.len(), bins.len());
            for (mean, bin) in found.cells.iter().zip(bins) {
                prop_assert!((mean * bin.len() as f64 - bin.iter().sum::<f64>()).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_large_image_is_shrunk_by_means_in_either_order() {
        for (shape, row_of) in
            [("201x99", (|index| index / 99) as fn(usize) -> usize), ("201x99:F", |index| index % 201)]
        {
            let mut outline = Outline::new(1, 201 * 99, Some(shape.parse().unwrap()));
            outline.add(0, 0, &Vec::from_iter((0..201 * 99).map(|index| row_of(index) as f64)));
            assert_eq!(outline.cells.sizes(outline.len), [101, 50, 1]);
            let cells = &outline.components[0].cells;
            assert_eq!([cells[0], cells[49], cells[50], cells[100 * 50 + 49]], [0.5, 0.5, 2.5, 200.0]);
        }
    }
}
