//! Choices that users make by name, and what each algorithm among them can be combined with.

use partwise_dist_matrix::series;

use crate::{OptionError, Sketch};

/// A choice by name. A trait keeps these items out of the public API, which exports some of its types.
pub trait Named: Copy + Send + Sync + 'static {
    /// Every one.
    const ALL: &'static [Self];

    /// The name that users give.
    fn name(self) -> &'static str;

    /// What it is, in a line.
    fn summary(self) -> &'static str;
}

/// An enum of `Variant("name", "summary")`, which is [`Named`]. The summary is also the variant's documentation.
macro_rules! named {
    (
        $(#[$meta:meta])*
        pub enum $type:ident { $($(#[$own:meta])* $variant:ident($name:literal, $summary:literal),)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        $(#[$meta])*
        pub enum $type { $(#[doc = $summary] $(#[$own])* $variant,)* }

        impl crate::Named for $type {
            const ALL: &'static [Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }
        }
    };
}

/// The same for `Variant(module, "name", "summary")`, where each module has a `FACTS` and a `start`. Their types,
/// `Facts` and `Starter<T>`, are the caller's, and the facts have an [`Abilities`].
macro_rules! algorithms {
    ($(#[$meta:meta])* pub enum $type:ident { $($variant:ident($module:ident, $name:literal, $summary:literal),)* }) => {
        crate::registry::named! { $(#[$meta])* pub enum $type { $($variant($name, $summary),)* } }

        impl $type {
            pub(crate) fn facts(self) -> &'static Facts {
                match self { $(Self::$variant => &$module::FACTS,)* }
            }

            fn starter<T: partwise_dist_matrix::Real>(self) -> Starter<T> {
                match self { $(Self::$variant => $module::start,)* }
            }

            /// Fails unless it takes every one of the features that are `wanted`.
            pub(crate) fn admit(
                self,
                wanted: impl IntoIterator<Item = Option<crate::registry::Feature>>,
            ) -> Result<(), crate::OptionError> {
                wanted.into_iter().flatten().try_for_each(|feature| feature.check(self, |algo| &algo.facts().abilities))
            }
        }
    };
}

pub(crate) use algorithms;
pub(crate) use named;

/// What only some algorithms take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Feature {
    Kl,
    /// Any but KL and the Frobenius norm.
    OtherLoss,
    Weights,
    Missing,
    Penalties,
    Sketch(Sketch),
    /// Any but the random one.
    Init,
    GivenStart,
    ZeroStart,
    Rho,
    Alpha,
    Order,
}

/// What one algorithm takes. Whatever it does not list is refused, so it cannot ignore a flag that it does not know.
pub(crate) struct Abilities {
    pub(crate) takes: &'static [Feature],
    /// Why it lacks some others, where the usual reason would mislead.
    pub(crate) lacks: &'static [(&'static [Feature], &'static str)],
}

pub(crate) const LAI: Feature = Feature::Sketch(Sketch::Lai);
pub(crate) const COMPRESSED: Feature = Feature::Sketch(Sketch::Compressed);
pub(crate) const LEVERAGE: Feature = Feature::Sketch(Sketch::Leverage);

impl Feature {
    /// The flags that ask for it, and the usual reason for an algorithm to lack it.
    fn flags_and_reason(self) -> (&'static str, &'static str) {
        match self {
            Self::Kl | Self::OtherLoss => ("this --loss", "it is for the Frobenius norm"),
            Self::Weights => ("weights", "its steps count every entry alike"),
            Self::Missing => ("--missing", "its steps count every entry alike"),
            Self::Penalties => ("penalties", "its steps have no place for them"),
            LAI => ("--sketch lai", "it reads the entries of X, and a sketch has none"),
            COMPRESSED => ("--sketch compressed", "its steps need the factors' own Gram matrices"),
            LEVERAGE => ("--sketch leverage", "it cannot update from such a sample"),
            Self::Init => ("--init", "it makes its own start"),
            Self::GivenStart => ("--init-w and --init-h", "it makes its own start"),
            Self::ZeroStart => ("--init zero", "it cannot leave zero"),
            Self::Rho => ("--rho", "it has no such setting"),
            Self::Alpha => ("--alpha", "it has no such setting"),
            Self::Order => ("--order", "it has no such setting"),
        }
    }

    /// The other values of its flag that an algorithm with these `abilities` takes, if any.
    fn alternatives(self, abilities: &Abilities) -> Option<String> {
        let Self::Sketch(_) = self else { return None };
        let names = names_of(|sketch| abilities.takes.contains(&Self::Sketch(sketch)));
        (!names.is_empty()).then(|| format!("--sketch {names}"))
    }

    /// Fails unless `algo` takes it, and names those that do.
    pub(crate) fn check<A: Named>(self, algo: A, abilities: fn(A) -> &'static Abilities) -> Result<(), OptionError> {
        let takes = |algo: A| abilities(algo).takes.contains(&self);
        if takes(algo) {
            return Ok(());
        }
        let (flags, usual) = self.flags_and_reason();
        let own = abilities(algo).lacks.iter().find(|(features, _)| features.contains(&self));
        let instead = self.alternatives(abilities(algo)).into_iter().chain([format!("--algo {}", names_of(takes))]);
        let instead = Vec::from_iter(instead).join(", or ");
        Err(OptionError::NotForAlgo { flags, algo: algo.name(), reason: own.map_or(usual, |own| own.1), instead })
    }
}

/// "a, b or c", of all the choices that are `wanted`.
pub(crate) fn names_of<A: Named>(wanted: impl Fn(A) -> bool) -> String {
    series(A::ALL.iter().filter(|&&one| wanted(one)).map(|one| one.name()), "or")
}
