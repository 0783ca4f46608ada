//! A solution of more than two factors.

use serde::{Deserialize, Serialize};

use super::{Figures, Solution};
use crate::{DistMatrix, Factors, Orientation, Real};

/// A small matrix between the first and the last factor.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// Its rows.
    pub rows: usize,
    /// Its columns.
    pub columns: usize,
    /// Its entries, row by row.
    pub values: Vec<f64>,
}

impl Link {
    /// The one whose entries `entry(row, column)` gives.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self {
            rows,
            columns,
            values: (0..rows * columns).map(|place| entry(place / columns, place % columns)).collect(),
        }
    }

    /// The entry at `row` and `column`.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.columns + column]
    }
}

impl<T: Real> Solution<T> {
    /// X ≈ W L₁ ⋯ H, from `ends` and `links` as held. The first link takes the unit of X.
    pub fn of_chain(x: &DistMatrix<T>, ends: Factors<T>, mut links: Vec<Link>, figures: Figures) -> Self {
        links[0].values.iter_mut().for_each(|value| *value *= x.unit);
        if x.plan().orientation == Orientation::Transposed {
            let turned = |link: &Link| Link::from_fn(link.columns, link.rows, |row, column| link.get(column, row));
            links = links.iter().rev().map(turned).collect();
        }
        let dead = |link: &Link| {
            let rows = (0..link.rows).filter(|&row| (0..link.columns).all(|column| link.get(row, column) == 0.0));
            rows.count()
        };
        Self {
            dead_components: dead(&links[0]),
            links,
            relative_error: figures.relative_error,
            objective: (figures.loss.max(0.0), figures.root_unit),
            ..Self::of_ends(x, ends)
        }
    }
}
