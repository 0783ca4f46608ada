//! The clusters of a run, as `run.json` and the summary have them.

use partwise_algos::{Agreement, Assignment, Clusters, Parameters};
use serde::Serialize;

use crate::progress::counted;

/// The sizes that the summary shows.
const SHOWN: usize = 12;

#[derive(Serialize)]
pub(crate) struct Clustering<'a> {
    #[serde(skip)]
    pub(crate) assignment: &'a Assignment,
    sizes: &'a [usize],
    unassigned: usize,
    #[serde(flatten)]
    graph: Option<OfGraph<'a>>,
    #[serde(flatten)]
    mixture: Option<OfMixture<'a>>,
    #[serde(flatten)]
    agreement: Option<Compared>,
}

#[derive(Serialize)]
struct OfGraph<'a> {
    silhouette: Option<f64>,
    silhouettes: &'a [Option<f64>],
    projected_gradient: f64,
    relative_gradient: f64,
}

#[derive(Serialize)]
struct OfMixture<'a> {
    proportions: &'a [f64],
    concentrations: &'a [f64],
    log_likelihood: f64,
}

#[derive(Serialize)]
struct Compared {
    ari: f64,
    nmi: f64,
    labelled: usize,
}

impl<'a> Clustering<'a> {
    /// With the parameters and the objective of a `mixture`.
    pub(crate) fn of_rows(
        assignment: &'a Assignment,
        mixture: Option<(&'a Parameters, f64)>,
        agreement: Option<Agreement>,
    ) -> Self {
        let agreement = agreement.map(|Agreement { ari, nmi, items, .. }| Compared { ari, nmi, labelled: items });
        let mixture = mixture.map(|(Parameters { proportions, concentrations, .. }, objective)| OfMixture {
            proportions,
            concentrations,
            log_likelihood: -objective,
        });
        Self {
            assignment,
            sizes: &assignment.sizes,
            unassigned: assignment.unassigned,
            graph: None,
            mixture,
            agreement,
        }
    }

    pub(crate) fn of_nodes(clusters: &'a Clusters, agreement: Option<Agreement>) -> Self {
        let &Clusters { ref assignment, silhouette, ref silhouettes, projected_gradient, relative_gradient, .. } =
            clusters;
        let graph = Some(OfGraph { silhouette, silhouettes, projected_gradient, relative_gradient });
        Self { graph, ..Self::of_rows(assignment, None, agreement) }
    }

    /// Its lines of the summary, each with a title.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (&'static str, String)> {
        let (graph, mixture, item) =
            (self.graph.as_ref(), self.mixture.as_ref(), if self.graph.is_some() { "node" } else { "row" });
        let unassigned = match self.unassigned {
            0 => String::new(),
            count => format!("; {} unassigned", counted(count, &format!("{item} is"), &format!("{item}s are"))),
        };
        let compared = |Compared { ari, nmi, labelled }: &Compared| {
            format!("ARI {ari:.4}, NMI {nmi:.4}, on {}", counted(*labelled, item, &format!("{item}s")))
        };
        let gradient = |graph: &OfGraph<'_>| {
            format!("projected norm {:.3e}, or {:.1e} of ‖2 A H‖", graph.projected_gradient, graph.relative_gradient)
        };
        let concentration =
            |kappa: &f64| if (1.0..1e6).contains(kappa) { format!("{kappa:.1}") } else { format!("{kappa:.2e}") };
        let lines = [
            ("gradient", graph.map(gradient)),
            ("cluster sizes", Some(listed(self.sizes) + &unassigned)),
            ("concentrations", mixture.map(|mixture| listed(mixture.concentrations.iter().map(concentration)))),
            ("silhouette", graph.and_then(|graph| graph.silhouette).map(|mean| format!("{mean:.4} on average"))),
            ("against labels", self.agreement.as_ref().map(compared)),
        ];
        lines.into_iter().filter_map(|(title, text)| Some((title, text?)))
    }
}

/// The first few, and the last.
pub(crate) fn listed(all: impl IntoIterator<Item: ToString>) -> String {
    let mut all = Vec::from_iter(all.into_iter().map(|item| item.to_string()));
    if all.len() > SHOWN {
        all.splice(SHOWN - 2..all.len() - 1, ["…".to_owned()]);
    }
    all.join(", ")
}
