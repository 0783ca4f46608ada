//! The few lines on standard output that end a run.

use std::fmt;

use partwise_algos::StopReason;
use partwise_dist_matrix::Shape;

use crate::arguments::{Lines, OutputFormat};
use crate::clustering::Clustering;
use crate::progress::{RelativeError, Seconds, Share, counted};
use crate::report::{Phases, Report};
use crate::result_folder::VALUES_FILE;
use crate::settings::Particular;

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |title: &str, text: String| writeln!(out, "{title:16}{text}");
        line("relative error", RelativeError(self.relative_error).to_string())?;
        if self.settings.has_penalty() {
            line("objective", format!("{:.6e}, with the penalties", self.objective))?;
        }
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
            Particular::Nmf { .. } | Particular::Symnmf { .. } => {
                line("stopped", format!("after {}; {}", iterations(self.iterations), self.why()))?
            }
            Particular::Svd { symmetric, limits, .. } => {
                line(if *symmetric { "eigenvalues" } else { "singular values" }, self.some_values())?;
                let count = counted(self.iterations, "power iteration", "power iterations");
                let as_told = limits.tol == 0.0 && self.stop_reason == StopReason::MaxIter;
                line("stopped", format!("after {count}; {}", if as_told { "as many as asked" } else { self.why() }))?;
            }
        }
        self.clusters.iter().flat_map(Clustering::lines).try_for_each(|(title, text)| line(title, text))?;
        if let Some(iteration) = self.checkpoints.resumed_from {
            line("resumed", format!("from iteration {iteration}; init and solve include the time before it"))?;
        }
        if let Some(kept) = self.restarts.iter().find(|restart| restart.kept && self.restarts.len() > 1) {
            let worst = RelativeError(self.restarts.iter().map(|restart| restart.relative_error).fold(0.0, f64::max));
            let (seed, fits) = (kept.seed, self.restarts.len());
            line("kept", format!("seed {seed}, the best of {fits} fits; the highest error was {worst}"))?;
        }
        let Phases { read, init, solve, write } = self.seconds;
        let [read, init, solve, write] = [read, init, solve, write].map(Seconds);
        line("time", format!("read {read}, init {init}, solve {solve}, write {write}"))?;
        line("result", format!("{}: {}", self.folder.display(), self.listed_files()))?;
        if self.checkpoints.kept {
            let limit = if self.stop_reason == StopReason::MaxIter { " and a higher --max-iter" } else { "" };
            line("checkpoint", format!("kept with the result; --resume{limit} will take the run further"))?;
        }
        // Clusters are numbered as labels.txt has them.
        let (rows, first) = if self.clusters.is_some() { ("top nodes", 0) } else { ("top rows", 1) };
        for (title, top) in [(rows, &self.top_rows), ("top columns", &self.top_columns)] {
            for (index, names) in top.iter().flatten().enumerate() {
                line(if index == 0 { title } else { "" }, format!("{}: {}", first + index, names.join(", ")))?;
            }
        }
        Ok(())
    }
}

impl Report<'_> {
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
        let (k, shape) = (self.settings.components, Shape { rows: self.input.rows, columns: self.input.columns });
        let (factors, shapes) = (self.command.factors(OutputFormat::Npy), self.command.factor_shapes(shape, k));
        let listed = |&name: &&str| match factors.iter().position(|&factor| factor == name) {
            Some(place) => format!("{name} ({})", shapes[place]),
            None if name == VALUES_FILE => format!("{name} ({k})"),
            None => name.to_owned(),
        };
        Vec::from_iter(self.files.iter().map(listed)).join(", ")
    }
}

fn iterations(count: usize) -> String {
    counted(count, "iteration", "iterations")
}
