//! The two factors' sides, and values that each of them has.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// One of the factors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The left factor, which has an entry for each row of X.
    W,
    /// The right factor, which has an entry for each column of X.
    H,
}

impl Side {
    /// The other factor.
    pub fn other(self) -> Self {
        if self == Self::W { Self::H } else { Self::W }
    }
}

/// One value for each factor.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct Pair<V> {
    /// W's.
    pub w: V,
    /// H's.
    pub h: V,
}

impl<V> Pair<V> {
    /// The values that `make` gives, for W and then for H.
    pub fn from_fn(mut make: impl FnMut(Side) -> V) -> Self {
        Self { w: make(Side::W), h: make(Side::H) }
    }
}

impl<V> Index<Side> for Pair<V> {
    type Output = V;

    fn index(&self, side: Side) -> &V {
        if side == Side::W { &self.w } else { &self.h }
    }
}

impl<V> IndexMut<Side> for Pair<V> {
    fn index_mut(&mut self, side: Side) -> &mut V {
        if side == Side::W { &mut self.w } else { &mut self.h }
    }
}

/// How large one component is in one factor, over all processes.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Size {
    /// The sum of its entries.
    pub sum: f64,
    /// The sum of their squares.
    pub squares: f64,
}
