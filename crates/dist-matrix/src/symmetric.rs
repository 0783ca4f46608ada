//! A symmetric n × n matrix A as an operator: a matrix as it is held, or Xᵀ Λ X for a held X and a diagonal Λ.
//!
//! Its rows and columns are the *nodes*. Vectors over them are spread as H is.

use std::ops::Range;

use crate::load::Largest;
use crate::{Context, DistMatrix, Panels, Products, Real, Riders, Side, Space, Spread};

/// A symmetric matrix.
#[derive(Clone)]
pub struct Symmetric<'a, T: Real> {
    /// The matrix whose columns are the nodes.
    pub(crate) nodes: &'a DistMatrix<T>,
    /// X, where A is Xᵀ Λ X. It has the same columns on each process as H has.
    root: Option<&'a DistMatrix<T>>,
    /// Λ, for a sketch.
    values: Option<&'a [f64]>,
    /// On this process's nodes.
    diagonal: Vec<f64>,
    largest: f64,
    squared_norm: f64,
    /// What a factor of the matrix as held is multiplied by to give one of its source.
    pub(crate) unit: f64,
}

impl<'a, T: Real> Symmetric<'a, T> {
    /// **Collective.** `a`, which must be symmetric.
    pub fn new(context: &Context<'_>, a: &'a DistMatrix<T>) -> Self {
        let (rows, columns) = (a.layout.block(Side::W), a.layout.block(Side::H));
        let entry = |_, column: usize| match columns.start + column {
            node if rows.contains(&node) => a.block.get(node - rows.start, column).widen(),
            _ => 0.0,
        };
        let diagonal = a.summed_on_own_columns(context, Panels::from_fn(1, columns.len(), entry));
        let (diagonal, largest) = (entries(&diagonal), context.world().max(&[Largest::of(&a.block).0])[0]);
        let (squared_norm, unit) = (a.squared_norm(), a.unit.sqrt());
        Self { nodes: a, root: None, values: None, diagonal, largest, squared_norm, unit }
    }

    /// **Collective.** XᵀX, for an `x` whose W is replicated. Where that is no larger than X it is formed, in `room`.
    pub fn gram(context: &Context<'_>, x: &'a DistMatrix<T>, room: &'a mut Option<DistMatrix<T>>) -> Self {
        let diagonal = entries(&x.column_squares(context));
        let largest = context.world().max(&[diagonal.iter().copied().fold(0.0, f64::max)])[0];
        let gram = Self { nodes: x, root: Some(x), values: None, diagonal, largest, squared_norm: 0.0, unit: x.unit };
        if (x.shape().columns as f64).powi(2) > x.stored_entries() {
            return Self { squared_norm: x.squared_norm_of_gram(context), ..gram };
        }
        let (formed, unit) = gram.formed(context);
        Self { unit: unit * x.unit, ..Self::new(context, room.insert(formed)) }
    }

    /// **Collective.** The stand-in U Λ Uᵀ, for orthonormal `vectors` that are then kept in `room`. It keeps this
    /// matrix's norm, so that its errors include what it leaves out.
    pub fn sketch(
        &self,
        context: &Context<'_>,
        (vectors, values): (Panels<T>, &'a [f64]),
        room: &'a mut Option<DistMatrix<T>>,
    ) -> Self {
        let term = |node: usize, i: usize| values[i] * vectors.get(i, node).widen().powi(2);
        let diagonal = (0..vectors.columns()).map(|node| (0..values.len()).map(|i| term(node, i)).sum()).collect();
        let root = &*room.insert(self.nodes.of_own_columns(context, partwise_kernels::Block::Dense(vectors)));
        Self { root: Some(root), values: Some(values), diagonal, ..*self }
    }

    /// n.
    pub fn size(&self) -> usize {
        self.nodes.shape().columns
    }

    /// How the nodes are spread.
    pub fn spread(&self) -> Spread {
        self.nodes.spread(Side::H)
    }

    /// The vectors over the nodes.
    pub fn space(&self, context: &'a Context<'a>) -> Space<'a> {
        self.nodes.space(context, Side::H)
    }

    /// `count` vectors of zeros.
    pub fn zeroed(&self, count: usize) -> Panels<T> {
        Panels::zeroed(count, self.diagonal.len())
    }

    /// The matrix that its products read, and whether A is that itself.
    pub fn held(&self) -> (&'a DistMatrix<T>, bool) {
        (self.root.unwrap_or(self.nodes), self.root.is_none())
    }

    /// Whether it only stands in for A.
    pub fn is_sketch(&self) -> bool {
        self.values.is_some()
    }

    /// Its diagonal, on this process's nodes.
    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    /// The largest entry of A, as held.
    pub fn largest(&self) -> f64 {
        self.largest
    }

    /// ‖A‖², as held.
    pub fn squared_norm(&self) -> f64 {
        self.squared_norm
    }

    /// What a factor of the matrix as held is multiplied by to give one of its source.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// Follows a vector whose entries change in turn on some of this process's `nodes`, numbered from its first. W
    /// must be replicated.
    pub fn follower(&self, nodes: Range<usize>) -> Follower<'_, T> {
        let len = self.root.map_or(nodes.len(), |root| root.block.rows());
        Follower { a: self, first: self.spread().held.start, nodes, sums: vec![0.0; len] }
    }
}

fn entries<T: Real>(row: &Panels<T>) -> Vec<f64> {
    row.values()[..row.columns()].iter().map(|entry| entry.widen()).collect()
}

/// The product of A with the changes to a vector so far, on the nodes that are yet to change.
pub struct Follower<'a, T: Real> {
    a: &'a Symmetric<'a, T>,
    /// This process's first node.
    first: usize,
    nodes: Range<usize>,
    /// That product, or Λ X times the changes.
    sums: Vec<f64>,
}

impl<T: Real> Follower<'_, T> {
    /// Forgets the changes.
    pub fn clear(&mut self) {
        self.sums.fill(0.0);
    }

    /// The product's entry for `node`.
    #[inline]
    pub fn at(&self, node: usize) -> f64 {
        let Some(root) = self.a.root else { return self.sums[node - self.nodes.start] };
        let mut sum = 0.0;
        root.block.for_each_in_column(node, |row, entry| sum += entry.widen() * self.sums[row]);
        sum
    }

    /// Takes in the `change` to the entry for `node`.
    #[inline]
    pub fn add(&mut self, node: usize, change: f64) {
        let Self { a, first, ref nodes, ref mut sums } = *self;
        match a.root {
            Some(root) => root.block.for_each_in_column(node, |row, entry| {
                sums[row] += change * entry.widen() * a.values.map_or(1.0, |values| values[row]);
            }),
            None => {
                a.nodes.block.add_links((first, node), node + 1..nodes.end, change, &mut sums[node + 1 - nodes.start..])
            }
        }
    }
}

/// Products of a [`Symmetric`] with k vectors, and the memory that they need.
pub struct SymmetricProducts<'a, T: Real> {
    context: &'a Context<'a>,
    a: &'a Symmetric<'a, T>,
    products: Products<'a, T>,
    /// The vectors, spread as W is; or Λ X times them.
    image: Panels<T>,
    /// For a sketch, X times them, row by row.
    coordinates: Vec<f64>,
}

impl<'a, T: Real> SymmetricProducts<'a, T> {
    /// Allocates for `k` vectors.
    pub fn new(context: &'a Context<'a>, a: &'a Symmetric<'a, T>, k: usize) -> Self {
        let (x, _) = a.held();
        let (products, image) =
            (Products::new(context, x, k, Riders::default()), Panels::zeroed(k, x.own(Side::W).len()));
        Self { context, a, products, image, coordinates: Vec::new() }
    }

    /// **Collective.** `product` ← A times `vectors`, which stay as they are. Returns their Gram matrix.
    pub fn multiply(&mut self, vectors: &mut Panels<T>, product: &mut Panels<T>) -> Vec<f64> {
        let Self { context, a, products, image, coordinates } = self;
        let gram = if let Some(root) = a.root {
            products.sum_h(root, vectors);
            if let Some(values) = a.values {
                let k = vectors.rows();
                *coordinates = products.cross().into_owned();
                *image = Panels::from_fn(k, values.len(), |i, row| values[row] * coordinates[row * k + i]);
            } else {
                products.take_cross(image);
            }
            products.gram(Side::H).to_vec()
        } else {
            a.space(context).mirror(vectors, image);
            a.space(context).gram_after(vectors, |_| ())
        };
        products.project((a.held().0, image), product);
        gram
    }

    /// For a sketch, the Gram matrix of the projections of the latest vectors on its basis.
    pub fn projected_gram(&self) -> Vec<f64> {
        let k = self.image.rows();
        (0..k * k).map(|at| self.coordinates.chunks_exact(k).map(|row| row[at / k] * row[at % k]).sum()).collect()
    }
}
