//! The few lines on standard output that end a run.

use std::fmt;

use partwise_algos::StopReason;
use partwise_dist_matrix::Shape;

use crate::arguments::{Lines, OutputFormat};
use crate::clustering::Clustering;
use crate::cocluster::Coclusters;
use crate::progress::{RelativeError, Seconds, Share, counted};
use crate::result_folder::{LINK_FILE, VALUES_FILE};
use crate::run_file::{Findings, Increment, Phases, Restart, RunFile};
use crate::selection::Recommendation;
use crate::settings::Particular;
use crate::weighting::Measuring;

impl fmt::Display for RunFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |title: &str, text: String| writeln!(out, "{title:16}{text}");
        let Findings { clusters, coclusters, recommendation, repair } = &self.findings;
        recommendation.iter().flat_map(Recommendation::lines).try_for_each(|(title, text)| line(&title, text))?;
        for (place, &Increment { k, relative_error, objective, .. }) in self.errors_by_k.iter().enumerate() {
            let objective = objective.map(|objective| format!(", objective {objective:.6e}")).unwrap_or_default();
            line(
                if place == 0 { "error at each k" } else { "" },
                format!("{k}: {}{objective}", RelativeError(relative_error)),
            )?;
        }
        let leaves_out = self.settings.measuring.as_ref().is_some_and(Measuring::leaves_out);
        let among = if leaves_out { ", on the entries that count" } else { "" };
        match (&self.settings.particular, repair) {
            (Particular::Metric { norm, .. }, Some(repair)) => {
                repair.lines(norm).into_iter().try_for_each(|(title, text)| line(title, text))?
            }
            (Particular::Cluster { .. }, _) => {}
            _ => line("relative error", format!("{}{among}", RelativeError(self.relative_error)))?,
        }
        self.objective_in_words()
            .map_or(Ok(()), |words| line("objective", format!("{:.6e}, {words}", self.objective)))?;
        let on_sketch = self.history.iter().filter(|record| record.sketched).count();
        if let Some(sketch) = &self.sketch {
            let (rank, share, on_sketch) = (sketch.rank, Share(sketch.share), iterations(on_sketch));
            line("sketch", format!("rank {rank}, with {share} of the squared norm, for {on_sketch}"))?;
        } else if on_sketch > 0 {
            line("sketch", format!("samples, for {}", iterations(on_sketch)))?;
        }
        match &self.settings.particular {
            Particular::Transform { new: Lines::Columns, .. } => {
                line("solved", "H for the new columns, against the model's W".to_owned())?
            }
            Particular::Transform { new: Lines::Rows, .. } => {
                line("solved", "W for the new rows, against the model's H".to_owned())?
            }
            Particular::Metric { .. } if self.stop_reason == StopReason::Exact => {
                line("stopped", "at once; the matrix is a metric, and is unchanged".to_owned())?
            }
            Particular::Nmf { .. }
            | Particular::Cluster { .. }
            | Particular::Metric { .. }
            | Particular::Select { .. }
            | Particular::Cocluster { .. }
            | Particular::Symnmf { .. } => {
                line("stopped", format!("after {}; {}", iterations(self.iterations), self.why()))?
            }
            Particular::Svd { symmetric, limits, .. } => {
                line(if *symmetric { "eigenvalues" } else { "singular values" }, self.some_values())?;
                let count = counted(self.iterations, "power iteration", "power iterations");
                let as_told = limits.tol == 0.0 && self.stop_reason == StopReason::MaxIter;
                line("stopped", format!("after {count}; {}", if as_told { "as many as asked" } else { self.why() }))?;
            }
        }
        let of_clusters = clusters.iter().flat_map(Clustering::lines);
        of_clusters
            .chain(coclusters.iter().flat_map(Coclusters::lines))
            .try_for_each(|(title, text)| line(title, text))?;
        if let Some(iteration) = self.checkpoints.resumed_from {
            line("resumed", format!("from iteration {iteration}; init and solve include the time before it"))?;
        }
        if let Some(kept) = self.restarts.iter().find(|restart| restart.kept && self.restarts.len() > 1) {
            let highest = |of: fn(&Restart) -> f64| self.restarts.iter().map(of).fold(f64::MIN, f64::max);
            let worst = match self.objective_in_words() {
                Some(_) => format!("objective was {:.6e}", highest(|restart| restart.objective)),
                None => format!("error was {}", RelativeError(highest(|restart| restart.relative_error))),
            };
            line("kept", format!("seed {}, the best of {} fits; the highest {worst}", kept.seed, self.restarts.len()))?;
        }
        let Phases { read, init, solve, write } = self.seconds;
        let [read, init, solve, write] = [read, init, solve, write].map(Seconds);
        line("time", format!("read {read}, init {init}, solve {solve}, write {write}"))?;
        line("result", format!("{}: {}", self.folder.display(), self.listed_files()))?;
        if self.checkpoints.kept {
            let limit = if self.stop_reason == StopReason::MaxIter { " and a higher --max-iter" } else { "" };
            line("checkpoint", format!("kept with the result; --resume{limit} will take the run further"))?;
        }
        let first = usize::from(!self.command.finds_clusters());
        let rows = if clusters.is_some() { "top nodes" } else { "top rows" };
        for (title, top) in [(rows, &self.top_rows), ("top columns", &self.top_columns)] {
            for (index, names) in top.iter().flatten().enumerate() {
                let names = Vec::from_iter(
                    names.iter().map(|top| format!("{}{}", top.name, if top.is_negative { " (−)" } else { "" })),
                );
                line(if index == 0 { title } else { "" }, format!("{}: {}", first + index, names.join(", ")))?;
            }
        }
        Ok(())
    }
}

impl RunFile<'_> {
    /// What the objective is, unless the relative error says all that it does.
    fn objective_in_words(&self) -> Option<String> {
        if let Particular::Cluster { algo, .. } = self.settings.particular {
            let words = match algo {
                "vmf" | "watson" => "minus the log-likelihood",
                "diametric" => "the sum of 1 − cosine²",
                _ => "the sum of 1 − cosine",
            };
            return Some(words.to_owned());
        }
        let measuring = self.settings.measuring.as_ref();
        let with =
            [(measuring.is_some_and(Measuring::has_weights), "weights"), (self.settings.has_penalty(), "penalties")];
        let with = Vec::from_iter(with.into_iter().filter_map(|(has, what)| has.then_some(what)));
        let with = (!with.is_empty()).then(|| format!("with the {}", with.join(" and ")));
        let loss = measuring.and_then(Measuring::other_loss).map(|loss| format!("under --loss {loss}"));
        Some(Vec::from_iter(loss.into_iter().chain(with)).join(" ")).filter(|words| !words.is_empty())
    }

    fn why(&self) -> &'static str {
        match self.stop_reason {
            StopReason::Converged => "converged: progress fell below --tol",
            StopReason::Exact => "the fit is exact, as far as this precision can follow it",
            StopReason::TargetError => "reached --target-error",
            StopReason::MaxIter => "reached --max-iter",
            StopReason::MaxTime => "reached --max-time",
            StopReason::Statistical => "its tests could no longer tell the updates from noise",
            other => other.name(),
        }
    }

    /// The first few, and the last.
    fn some_values(&self) -> String {
        let mut values = Vec::from_iter(self.values.iter().map(|value| format!("{value:.4e}")));
        if values.len() > 5 {
            values.splice(3..values.len() - 1, ["…".to_owned()]);
        }
        values.join(", ")
    }

    /// The files, with the sizes of the arrays.
    fn listed_files(&self) -> String {
        let (k, shape) =
            (self.settings.components_by_side(), Shape { rows: self.input.rows, columns: self.input.columns });
        let (factors, shapes) = (self.command.factors(OutputFormat::Npy), self.command.factor_shapes(shape, k));
        let listed = |&name: &&str| match factors.iter().position(|&factor| factor == name) {
            Some(place) => format!("{name} ({})", shapes[place]),
            None if name == VALUES_FILE => format!("{name} ({})", k.w),
            None if name == LINK_FILE => format!("{name} ({} × {})", k.w, k.h),
            None => name.to_owned(),
        };
        Vec::from_iter(self.files.iter().map(listed)).join(", ")
    }
}

fn iterations(count: usize) -> String {
    counted(count, "iteration", "iterations")
}
