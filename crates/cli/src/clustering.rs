//! The clusters of a run, as `run.json` and the summary have them.

use partwise_algos::{Agreement, Clusters};
use serde::Serialize;

use crate::progress::counted;

/// The sizes that the summary shows.
const SHOWN: usize = 12;

#[derive(Serialize)]
pub(crate) struct Clustering<'a> {
    #[serde(skip)]
    pub(crate) clusters: &'a Clusters,
    sizes: &'a [usize],
    unassigned: usize,
    silhouette: Option<f64>,
    silhouettes: &'a [Option<f64>],
    projected_gradient: f64,
    relative_gradient: f64,
    #[serde(flatten)]
    agreement: Option<Compared>,
}

#[derive(Serialize)]
struct Compared {
    ari: f64,
    nmi: f64,
    labelled: usize,
}

impl<'a> Clustering<'a> {
    pub(crate) fn new(clusters: &'a Clusters, agreement: Option<Agreement>) -> Self {
        let &Clusters {
            ref sizes, unassigned, silhouette, ref silhouettes, projected_gradient, relative_gradient, ..
        } = clusters;
        let agreement = agreement.map(|Agreement { ari, nmi, items, .. }| Compared { ari, nmi, labelled: items });
        Self { clusters, sizes, unassigned, silhouette, silhouettes, projected_gradient, relative_gradient, agreement }
    }

    /// Its lines of the summary, each with a title.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (&'static str, String)> {
        let unassigned = match self.unassigned {
            0 => String::new(),
            count => format!("; {} unassigned", counted(count, "node is", "nodes are")),
        };
        let compared = |Compared { ari, nmi, labelled }: &Compared| {
            format!("ARI {ari:.4}, NMI {nmi:.4}, on {}", counted(*labelled, "node", "nodes"))
        };
        let gradient =
            format!("projected norm {:.3e}, or {:.1e} of ‖2 A H‖", self.projected_gradient, self.relative_gradient);
        let lines = [
            ("gradient", Some(gradient)),
            ("cluster sizes", Some(listed_sizes(self.sizes) + &unassigned)),
            ("silhouette", self.silhouette.map(|mean| format!("{mean:.4} on average"))),
            ("against labels", self.agreement.as_ref().map(compared)),
        ];
        lines.into_iter().filter_map(|(title, text)| Some((title, text?)))
    }
}

/// The first few, and the last.
pub(crate) fn listed_sizes(sizes: &[usize]) -> String {
    let mut sizes = Vec::from_iter(sizes.iter().map(usize::to_string));
    if sizes.len() > SHOWN {
        sizes.splice(SHOWN - 2..sizes.len() - 1, ["…".to_owned()]);
    }
    sizes.join(", ")
}
