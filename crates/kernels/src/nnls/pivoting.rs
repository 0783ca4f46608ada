//! How one column's passive set changes between rounds.
//!
//! All infeasible variables change sides at once, while their number keeps reaching new lows. After three exchanges
//! that fail to, only the last one does (Murty's rule), which ends in exact arithmetic. That can take exponentially
//! long, or cycle under rounding, so a column that is still unsolved turns to the method of Lawson and Hanson, whose
//! every step lowers the objective.

/// Full exchanges that may fail to lower the number of infeasible variables.
const TRIES: u32 = 3;
/// A gradient counts as negative below this fraction of the largest entry of p.
const TOLERANCE: f64 = 64.0 * f64::EPSILON;

/// A column after a round.
pub(super) struct Column<'a> {
    pub(super) set: &'a mut [u64],
    /// The warm start or better, and in the end the solution.
    pub(super) feasible: &'a mut [f64],
    /// The round's solution on the set, and its gradient elsewhere.
    pub(super) values: &'a [f64],
}

/// The members of a set, in order.
#[inline(always)]
pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    let (mut word, mut bits) = (0, set[0]);
    std::iter::from_fn(move || {
        while bits == 0 {
            word += 1;
            bits = *set.get(word)?;
        }
        let member = 64 * word + bits.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(member)
    })
}

impl Column<'_> {
    #[inline(always)]
    fn holds(&self, i: usize) -> bool {
        self.set[i / 64] >> (i % 64) & 1 == 1
    }

    /// An entry of the round's solution.
    #[inline(always)]
    fn trial(&self, i: usize) -> f64 {
        if self.holds(i) { self.values[i] } else { 0.0 }
    }

    /// The infeasible variables in one word of the set. A NaN is infeasible.
    #[inline(always)]
    fn infeasible(&self, word: usize, tolerance: f64) -> u64 {
        let (set, mut bits) = (self.set[word], 0);
        for (bit, &value) in self.values[64 * word..].iter().take(64).enumerate() {
            let fits = value >= if set >> bit & 1 == 1 { 0.0 } else { -tolerance };
            bits |= u64::from(!fits) << bit;
        }
        bits
    }

    fn take_support_as_set(&mut self) {
        self.set.fill(0);
        self.feasible.iter().enumerate().for_each(|(i, &x)| self.set[i / 64] |= u64::from(x > 0.0) << (i % 64));
    }
}

/// The state of the search for one column's passive set.
#[derive(Clone, Copy)]
pub(super) struct Search {
    tolerance: f64,
    rounds: u32,
    /// The round in which pivoting gives way to descent.
    patience: u32,
    fewest: u32,
    tries: u32,
}

impl Search {
    pub(super) fn new(k: usize) -> Self {
        Self { tolerance: 0.0, rounds: 0, patience: 12 + k as u32 / 2, fewest: u32::MAX, tries: TRIES }
    }

    /// For a p whose `largest` entry is given.
    pub(super) fn with_tolerance(self, largest: f64) -> Self {
        Self { tolerance: TOLERANCE * largest, ..self }
    }

    /// Chooses the next set, or returns true with the solution in `column.feasible`. `infeasible` is room for a set.
    #[inline(always)]
    pub(super) fn advance(&mut self, mut column: Column<'_>, infeasible: &mut [u64]) -> bool {
        let mut count = 0;
        for (word, bits) in infeasible.iter_mut().enumerate() {
            *bits = column.infeasible(word, self.tolerance);
            count += bits.count_ones();
        }
        self.rounds += 1;
        if count == 0 {
            for ((feasible, values), set) in
                column.feasible.chunks_mut(64).zip(column.values.chunks(64)).zip(&*column.set)
            {
                for (bit, (x, &value)) in feasible.iter_mut().zip(values).enumerate() {
                    *x = if set >> bit & 1 == 1 { value } else { 0.0 };
                }
            }
            return true;
        } else if self.rounds == self.patience {
            column.take_support_as_set();
            return false;
        } else if self.rounds > self.patience {
            // Only rounding can keep descent going this long, and the point that it has reached is feasible.
            return descend(column) || self.rounds > 40 * self.patience;
        }

        if count < self.fewest || self.tries > 0 {
            self.tries = if count < self.fewest { TRIES } else { self.tries - 1 };
            self.fewest = self.fewest.min(count);
            column.set.iter_mut().zip(infeasible).for_each(|(word, bits)| *word ^= *bits);
        } else {
            let word = infeasible.iter().rposition(|&bits| bits != 0).expect("some variable is infeasible");
            column.set[word] ^= 1 << infeasible[word].ilog2();
        }
        false
    }
}

/// Moves towards the trial as far as is feasible; on reaching it, frees the variable of the steepest gradient.
/// Returns true if no step can be taken.
#[cold]
fn descend(mut column: Column<'_>) -> bool {
    let all = 0..column.values.len();
    if column.values.iter().any(|value| !value.is_finite()) {
        column.feasible.fill(0.0);
        column.set.fill(0);
        return false;
    }
    let reach = |i: usize| (column.feasible[i] / (column.feasible[i] - column.trial(i)), i);
    let blocked = all.clone().filter(|&i| column.trial(i) < 0.0).map(reach).min_by(|a, b| a.0.total_cmp(&b.0));
    let step = blocked.map_or(1.0, |(step, _)| step);
    all.clone()
        .for_each(|i| column.feasible[i] = ((1.0 - step) * column.feasible[i] + step * column.trial(i)).max(0.0));
    if let Some((_, blocking)) = blocked {
        column.feasible[blocking] = 0.0;
        column.take_support_as_set();
        // A variable that was just freed can come out negative only if its gradient was rounding.
        return step == 0.0;
    }
    let steepest = all.filter(|&i| !column.holds(i)).min_by(|&a, &b| column.values[a].total_cmp(&column.values[b]));
    column.take_support_as_set();
    steepest.inspect(|i| column.set[i / 64] |= 1 << (i % 64)).is_none()
}
