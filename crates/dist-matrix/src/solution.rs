//! Finished factors, in the user's orientation, units, scaling and order.

use std::ops::Range;

use partwise_kernels::squared_residual;

use crate::{
    Context, DistMatrix, Factors, MatrixError, Pair, Panels, Real, Shape, Side, Size, Spread, State, Symmetric,
    SymmetricProducts, World,
};

/// How factors as held become the user's. Each list has one item for each component.
pub struct Form {
    /// The components' sizes as held.
    pub sizes: Pair<Vec<Size>>,
    /// What each is multiplied by in W, and divided by in H. With these, components come by decreasing ‖w_i h_i‖, and
    /// one that adds nothing is zero in both factors. Without, all stay as they are.
    pub scales: Option<Vec<f64>>,
    /// The powers of two that then take it to the user's units.
    pub units: Pair<Vec<f64>>,
    /// The penalties' part of the objective, as held.
    pub penalty: f64,
    /// The diagonal matrix between the factors, as held, if there is one.
    pub values: Option<Vec<f64>>,
}

impl Form {
    /// For vectors of norm 1 that stay as they are, with `values` between them.
    pub fn of_unit_vectors(values: Vec<f64>) -> Self {
        let sizes = Pair::from_fn(|_| vec![Size { sum: 0.0, squares: 1.0 }; values.len()]);
        let units = Pair::from_fn(|_| vec![1.0; values.len()]);
        Self { sizes, scales: None, units, penalty: 0.0, values: Some(values) }
    }
}

/// Factors as users get them.
pub struct Solution<T: Real> {
    w: Part<T>,
    /// None where it is the transpose of the other.
    h: Option<Part<T>>,
    values: Option<Vec<T>>,
    shape: Shape,
    dead_components: usize,
    relative_error: f64,
    /// The objective as held, and the unit of X.
    objective: (f64, f64),
}

/// A factor with one row for each component, and this process's part in writing it.
struct Part<T: Real> {
    factor: Panels<T>,
    spread: Spread,
    units: Vec<f64>,
}

impl<T: Real> Part<T> {
    fn state(&mut self, name: &str) -> State<'_> {
        State::default()
            .array(name, self.spread.clone(), &mut self.factor)
            .value(&format!("{name}_units"), &mut self.units)
    }

    #[inline]
    fn get(&self, component: usize, index: usize) -> T {
        T::narrow(self.factor.get(component, index - self.spread.held.start).widen() * self.units[component])
    }
}

impl<T: Real> Solution<T> {
    /// **Collective.** Brings `factors` into `form`, and measures the result against `x` in f64.
    pub fn new(
        context: &Context<'_>,
        x: &DistMatrix<T>,
        mut factors: Factors<T>,
        form: Form,
    ) -> Result<Self, MatrixError> {
        let (layout, Form { sizes, scales, units, penalty, values }) = (&x.layout, form);
        let weight = |component: usize| sizes.w[component].squares.sqrt() * sizes.h[component].squares.sqrt();
        let mut order: Vec<usize> = (0..sizes.w.len()).collect();
        let scale = |side: Side, component: usize| match &scales {
            None => 1.0,
            Some(_) if weight(component) == 0.0 => 0.0,
            Some(scales) => Pair { w: scales[component], h: scales[component].recip() }[side],
        };
        if scales.is_some() {
            order.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
            let scales = Pair::from_fn(|side| Vec::from_iter(order.iter().map(|&component| scale(side, component))));
            factors.rearrange(context, &order, Pair { w: &scales.w, h: &scales.h });
        }

        let values = values.map(|values| Vec::from_iter(values.iter().map(|&value| T::narrow(value).widen())));
        let residual = squared_residual_of(context, x, Pair { w: &factors.w, h: &factors.h }, values.as_deref());
        // No entry exceeds the norm of its component.
        let fits = |side: Side, i: usize| {
            sizes[side][i].squares.sqrt() * scale(side, i) * units[side][i] <= T::max_value().widen()
        };
        if !residual.is_finite() || !order.iter().all(|&i| fits(Side::W, i) && fits(Side::H, i)) {
            return Err(MatrixError::FactorsOverflow { precision: T::NAME });
        }

        let part = |side: Side, factor: Panels<T>| Part {
            factor,
            spread: x.spread(side),
            units: order.iter().map(|&i| units[side][i]).collect(),
        };
        let (w, h) = layout.plan.orientation.turn(part(Side::W, factors.w), part(Side::H, factors.h));
        Ok(Self {
            w,
            h: Some(h),
            values: values.map(|values| values.iter().map(|value| T::narrow(value * x.unit)).collect()),
            shape: x.given,
            dead_components: order.iter().filter(|&&component| weight(component) == 0.0).count(),
            relative_error: if residual > 0.0 { (residual / x.squared_norm()).sqrt() } else { 0.0 },
            objective: (0.5 * residual.max(0.0) + penalty, x.unit),
        })
    }

    /// **Collective.** A ≈ H Hᵀ, with H in the place of W and its components by decreasing norm. The `penalty` is as
    /// held. Where the entries of A are held, the result is measured against them in f64.
    pub fn symmetric(
        context: &Context<'_>,
        a: &Symmetric<'_, T>,
        mut h: Panels<T>,
        penalty: f64,
    ) -> Result<Self, MatrixError> {
        let (workers, space, k) = (context.workers(), a.space(context), h.rows());
        let squares = space.total(h.row_sums(workers, |entry| entry * entry));
        let mut order = Vec::from_iter(0..k);
        order.sort_by(|&a, &b| squares[b].total_cmp(&squares[a]));
        h.reorder_rows(workers, &order, &vec![1.0; k]);
        let residual = if let (x, true) = a.held() {
            squared_residual_of(context, x, Pair { w: &space.mirrored(&h), h: &h }, None)
        } else {
            let mut product = a.zeroed(k);
            let gram = SymmetricProducts::new(context, a, k).multiply(&mut h, &mut product);
            a.squared_norm() - 2.0 * space.inner_product(&h, &product)
                + gram.iter().map(|entry| entry * entry).sum::<f64>()
        };
        if !(residual.is_finite() && squares[order[0]].sqrt() * a.unit <= T::max_value().widen()) {
            return Err(MatrixError::FactorsOverflow { precision: T::NAME });
        }
        Ok(Self {
            dead_components: squares.iter().filter(|&&squares| squares == 0.0).count(),
            relative_error: if residual > 0.0 { (residual / a.squared_norm()).sqrt() } else { 0.0 },
            objective: (0.5 * residual.max(0.0) + penalty, a.unit * a.unit),
            ..Self::unmeasured(a, h)
        })
    }

    /// The solution `h` of `a`, or room for one, with no figures.
    pub fn unmeasured(a: &Symmetric<'_, T>, h: Panels<T>) -> Self {
        let w = Part { units: vec![a.unit; h.rows()], factor: h, spread: a.spread() };
        let shape = Shape { rows: a.size(), columns: a.size() };
        Self { w, h: None, values: None, shape, dead_components: 0, relative_error: 0.0, objective: (0.0, 0.0) }
    }

    /// This process's part of the one factor of a symmetric solution, in the units of the matrix as held.
    pub fn sole_factor(&self) -> Option<&Panels<T>> {
        self.h.is_none().then_some(&self.w.factor)
    }

    /// Room for a solution of `x` with `k` components and no values, to be filled through [`Self::state`].
    pub fn blank(x: &DistMatrix<T>, k: usize) -> Self {
        let part =
            |side: Side| Part { factor: Panels::zeroed(k, x.own(side).len()), spread: x.spread(side), units: vec![] };
        let (w, h) = x.plan().orientation.turn(part(Side::W), part(Side::H));
        Self {
            w,
            h: Some(h),
            values: None,
            shape: x.given,
            dead_components: 0,
            relative_error: 0.0,
            objective: (0.0, 0.0),
        }
    }

    /// What a checkpoint keeps of a solution that has no values.
    pub fn state(&mut self) -> State<'_> {
        (self.w.state("solution.w").and(self.h.as_mut().map(|h| h.state("solution.h")).unwrap_or_default()))
            .value("solution.dead_components", &mut self.dead_components)
            .value("solution.relative_error", &mut self.relative_error)
            .value("solution.objective", &mut self.objective)
    }

    /// Whether its objective is lower than that of `other`, a solution for the same matrix.
    pub fn is_better_than(&self, other: &Self) -> bool {
        self.objective.0 < other.objective.0
    }

    /// The size of X.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// k.
    pub fn components(&self) -> usize {
        self.w.factor.rows()
    }

    /// The diagonal between W and H, where the solution is a decomposition.
    pub fn values(&self) -> Option<&[T]> {
        self.values.as_deref()
    }

    /// How many components add nothing to WH.
    pub fn dead_components(&self) -> usize {
        self.dead_components
    }

    /// ‖X − WH‖ / ‖X‖, or 0 for a matrix of zeros.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// ½ ‖X − WH‖², plus the penalties.
    pub fn objective(&self) -> f64 {
        let (held, unit) = self.objective;
        held * unit * unit
    }

    /// The rows of W, or the columns of H, that this process answers for. Over all processes, each comes once.
    pub fn share(&self, side: Side) -> Range<usize> {
        self.part(side).spread.share.clone()
    }

    /// A component's entry for a row of W or a column of H, in [`Self::share`].
    #[inline]
    pub fn entry(&self, side: Side, component: usize, index: usize) -> T {
        self.part(side).get(component, index)
    }

    /// **Collective.** For each component, the places of its `N` nonzero entries of largest magnitude on `side`.
    pub fn leading<const N: usize>(&self, world: &World, side: Side) -> Vec<Vec<usize>> {
        let offer = |best: &mut [[f64; 2]; N], candidate: [f64; 2]| {
            if candidate[0] > best[N - 1][0] {
                best[N - 1] = candidate;
                best.sort_by(|a, b| b[0].total_cmp(&a[0]));
            }
        };
        let mut own = vec![[[0.0; 2]; N]; self.components()];
        for index in self.share(side) {
            let sizes = (0..own.len()).map(|component| self.entry(side, component, index).widen().abs());
            own.iter_mut().zip(sizes).for_each(|(best, size)| offer(best, [size, index as f64]));
        }
        let overall = |own: [[f64; 2]; N]| {
            let mut best = [[0.0; 2]; N];
            world.gather(own).into_iter().flatten().for_each(|candidate| offer(&mut best, candidate));
            best.iter().filter(|found| found[0] > 0.0).map(|found| found[1] as usize).collect()
        };
        own.into_iter().map(overall).collect()
    }

    fn part(&self, side: Side) -> &Part<T> {
        self.h.as_ref().filter(|_| side == Side::H).unwrap_or(&self.w)
    }
}

/// **Collective.** ‖X − WH‖² in f64, with any `values` between the factors.
fn squared_residual_of<T: Real>(
    context: &Context<'_>,
    x: &DistMatrix<T>,
    factors: Pair<&Panels<T>>,
    values: Option<&[f64]>,
) -> f64 {
    let (world, layout) = (context.world(), &x.layout);
    let blocks = Pair::from_fn(|side| {
        layout.is_shared(side).then(|| {
            let mut block = Panels::zeroed(factors.w.rows(), layout.block(side).len());
            layout.gather(world, side, factors[side], block.values_mut());
            block
        })
    });
    let Pair { w, h } = Pair::from_fn(|side| blocks[side].as_ref().unwrap_or(factors[side]));
    world.sum(&[squared_residual(context.workers(), &x.block, (w, h), values)])[0]
}
