//! The ways to cluster directions, by name.

/// A model of the clusters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClusterMethod {
    /// A mixture of von Mises-Fisher distributions.
    Vmf,
    /// A mixture of Watson distributions.
    Watson,
    /// Spherical k-means.
    #[default]
    Spkmeans,
    /// Frequency-sensitive spherical k-means.
    Fskmeans,
    /// Diametric clustering.
    Diametric,
}

impl ClusterMethod {
    /// Every one.
    pub const ALL: &'static [Self] = &[Self::Vmf, Self::Watson, Self::Spkmeans, Self::Fskmeans, Self::Diametric];

    /// The name that users give.
    pub fn name(self) -> &'static str {
        self.name_and_summary().0
    }

    /// What it is, in a line.
    pub fn summary(self) -> &'static str {
        self.name_and_summary().1
    }

    fn name_and_summary(self) -> (&'static str, &'static str) {
        match self {
            Self::Vmf => {
                ("vmf", "a mixture of von Mises-Fisher distributions: each cluster has its own size and spread")
            }
            Self::Watson => ("watson", "a mixture of Watson distributions: the same, where x and −x are alike"),
            Self::Spkmeans => ("spkmeans", "spherical k-means: each row goes to the direction of the largest cosine"),
            Self::Fskmeans => ("fskmeans", "the same, but a large cluster draws less, which evens out the sizes"),
            Self::Diametric => ("diametric", "k-means on the squared cosine, where x and −x are alike"),
        }
    }

    /// Whether it has a likelihood.
    pub fn is_mixture(self) -> bool {
        matches!(self, Self::Vmf | Self::Watson)
    }

    pub(super) fn is_axial(self) -> bool {
        matches!(self, Self::Watson | Self::Diametric)
    }
}
