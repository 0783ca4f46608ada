//! The folder that a command leaves: its factors, what a model needs beside them, run.json and the report.

use std::path::Path;

use partwise_dist_matrix::{Pair, Scales, Shape, Side, World};
use partwise_formats::{ImageShape, Names, write_labels, write_vector};
use serde::{Deserialize, Serialize};

use crate::arguments::{self, OutputFormat, SCALE_FILES};
use crate::arrays::Arrays;
use crate::error::Failure;
use crate::report::{self, Contents, REPORT_FILE};
use crate::run_file::{self, Findings, RUN_FILE, RunFile};
use crate::staging::{Destination, write_on_first};

pub(crate) const FACTOR_FILES: Pair<&str> = Pair { w: "W.npy", h: "H.npy" };
pub(crate) const NAME_FILES: Pair<&str> = Pair { w: "row_names.txt", h: "column_names.txt" };
pub(crate) const VALUES_FILE: &str = "S.npy";
const LABELS_FILE: &str = "labels.txt";
const COCLUSTER_FILES: Pair<&str> = Pair { w: "row_labels.txt", h: "column_labels.txt" };
pub(crate) const LINK_FILE: &str = "B.npy";
const SELECTION_FILE: &str = "selection.csv";

/// The command that made a result.
#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Nmf,
    Transform,
    Select,
    Cocluster,
    Svd,
    Symnmf,
    Cluster,
    Metric,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Nmf => "nmf",
            Self::Transform => "transform",
            Self::Select => "select",
            Self::Cocluster => "cocluster",
            Self::Svd => "svd",
            Self::Symnmf => "symnmf",
            Self::Cluster => "cluster",
            Self::Metric => "metric",
        }
    }

    /// Whether its components are clusters, which are numbered from 0 as their labels are.
    pub(crate) fn finds_clusters(self) -> bool {
        matches!(self, Self::Cocluster | Self::Symnmf | Self::Cluster)
    }

    /// The file of the left factor, and that of the right unless it is the same.
    pub(crate) fn factors(self, format: OutputFormat) -> &'static [&'static str] {
        match (self, format) {
            (Self::Svd, OutputFormat::Npy) => &["U.npy", "Vt.npy"],
            (Self::Svd, OutputFormat::Csv) => &["U.csv", "Vt.csv"],
            (Self::Cocluster, OutputFormat::Npy) => &["R.npy", "Ct.npy"],
            (Self::Cocluster, OutputFormat::Csv) => &["R.csv", "Ct.csv"],
            (Self::Symnmf, OutputFormat::Npy) => &[FACTOR_FILES.h],
            (Self::Symnmf, OutputFormat::Csv) => &["H.csv"],
            (Self::Cluster, OutputFormat::Npy) => &["memberships.npy", "directions.npy"],
            (Self::Cluster, OutputFormat::Csv) => &["memberships.csv", "directions.csv"],
            (Self::Metric, OutputFormat::Npy) => &["M.npy"],
            (Self::Metric, OutputFormat::Csv) => &["M.csv"],
            (_, OutputFormat::Npy) => &[FACTOR_FILES.w, FACTOR_FILES.h],
            (_, OutputFormat::Csv) => &["W.csv", "H.csv"],
        }
    }

    /// Their sizes, for an input of this `shape` and `k` components in each.
    pub(crate) fn factor_shapes(self, shape: Shape, k: Pair<usize>) -> Vec<Shape> {
        if self == Self::Metric {
            return vec![shape];
        }
        let Pair { w: rows, h: columns } = self.lengths(shape);
        let right = columns.map(|columns| Shape { rows: k.h, columns });
        rows.map(|rows| Shape { rows, columns: k.w }).into_iter().chain(right).collect()
    }

    /// The entries of a component in each factor that it has.
    pub(crate) fn lengths(self, shape: Shape) -> Pair<Option<usize>> {
        match self {
            Self::Symnmf => Pair { w: Some(shape.columns), h: None },
            Self::Metric => Pair::default(),
            _ => Pair::from_fn(|side| Some(shape.along(side))),
        }
    }

    /// The factor whose components are such an `image`. Where both could be, it is that of the `features`, or the left.
    pub(crate) fn image_side(
        self,
        shape: Shape,
        image: Option<ImageShape>,
        features: Option<Side>,
    ) -> Option<(Side, ImageShape)> {
        let (image, likely) = (image?, features.unwrap_or(Side::W));
        let fits = |&side: &Side| {
            self.lengths(shape)[side] == Some(image.values()) && (self, side) != (Self::Cluster, Side::W)
        };
        Some(([likely, likely.other()].into_iter().find(fits)?, image))
    }

    /// Fails with an `image` that the components of neither factor can be.
    pub(crate) fn check_image(self, shape: Shape, image: Option<ImageShape>) -> Result<(), Failure> {
        let unfit = image.filter(|_| self.image_side(shape, image, None).is_none());
        let shape = Shape { rows: self.lengths(shape).w.unwrap_or(shape.rows), ..shape };
        unfit.map_or(Ok(()), |image| Err(Failure::UnfitImage { image, shape }))
    }

    /// The files that only it has.
    fn own_files(self) -> &'static [&'static str] {
        match self {
            Self::Nmf | Self::Transform | Self::Metric => &[],
            Self::Select => &[SELECTION_FILE],
            Self::Cocluster => &[LINK_FILE, COCLUSTER_FILES.w, COCLUSTER_FILES.h],
            Self::Svd => &[VALUES_FILE],
            Self::Symnmf | Self::Cluster => &[LABELS_FILE],
        }
    }
}

/// A result folder that is yet to be written.
pub(crate) struct ResultFolder<'a> {
    world: &'a World,
    destination: &'a arguments::Destination,
    pub(crate) kind: Kind,
    /// A result that is there may be replaced.
    force: bool,
    scale_files: Vec<&'static str>,
    /// All of them, with `run.json` last.
    pub(crate) files: Vec<&'static str>,
}

impl<'a> ResultFolder<'a> {
    /// **Collective.** Checks that a result with these `names` and `scale_files`, and with `factor_bytes` of factors,
    /// can be written.
    pub(crate) fn claim(
        (world, destination, force): (&'a World, &'a arguments::Destination, bool),
        kind: Kind,
        (names, scale_files): (&Pair<Option<Names>>, Vec<&'static str>),
        factor_bytes: f64,
    ) -> Result<Self, Failure> {
        let mut files = kind.factors(OutputFormat::Npy).to_vec();
        files.extend(kind.own_files());
        files.extend(kind.factors(OutputFormat::Csv).iter().filter(|_| destination.output_format == OutputFormat::Csv));
        files.extend([Side::W, Side::H].iter().filter(|&&side| names[side].is_some()).map(|&side| NAME_FILES[side]));
        files.extend(scale_files.iter().chain([&REPORT_FILE, &RUN_FILE]));
        let folder = Self { world, destination, kind, force, scale_files, files };
        folder.with_destination(&[], |destination| destination.probe(factor_bytes))?;
        Ok(folder)
    }

    /// **Collective.** Writes the rest, and then what the collective `finish` says of the run once that is on disk.
    pub(crate) fn write<'r>(
        &self,
        (arrays, names, scales): (&dyn Arrays, &Pair<Option<Names>>, &[Scales]),
        findings: Findings<'r>,
        (contents, finish): (&Contents, impl FnOnce(Findings<'r>) -> RunFile<'r>),
    ) -> Result<RunFile<'r>, Failure> {
        let (world, arguments::Destination { output, output_format, .. }) = (self.world, self.destination);
        let outdated = if self.force && world.is_first() { files_of_result_in(output) } else { Vec::new() };
        let write = |stage: &Path| {
            let paths =
                |format: OutputFormat| Vec::from_iter(self.kind.factors(format).iter().map(|name| stage.join(name)));
            arrays.write(world, &paths(OutputFormat::Npy), stage)?;
            let of_sides = findings.coclusters.iter().flat_map(|found| {
                [Side::W, Side::H].map(|side| (&found.assignments[side], side, COCLUSTER_FILES[side]))
            });
            let of_rows = findings.clusters.iter().map(|found| (found.assignment, Side::W, LABELS_FILE));
            for (assignment, side, file) in of_rows.chain(of_sides) {
                write_labels(
                    world,
                    (assignment.items.clone(), &assignment.labels),
                    names[side].as_ref(),
                    &stage.join(file),
                )?;
            }
            if let Some(recommendation) = &findings.recommendation {
                write_on_first(world, &stage.join(SELECTION_FILE), recommendation.as_csv().as_bytes())?;
            }
            if *output_format == OutputFormat::Csv {
                arrays.write_tables(world, (self.kind, names), &paths(OutputFormat::Csv))?;
            }
            for (side, names) in [Side::W, Side::H].into_iter().filter_map(|side| Some((side, names[side].as_ref()?))) {
                write_on_first(world, &stage.join(NAME_FILES[side]), names.as_text().as_bytes())?;
            }
            for (Scales { len, first, values }, name) in scales.iter().zip(&self.scale_files) {
                write_vector(world, (*len, *first, values), &stage.join(name))?;
            }
            let run = finish(findings);
            let (mut text, mut page) = (String::new(), String::new());
            if world.is_first() {
                text = serde_json::to_string_pretty(&run).expect("it has only text for keys") + "\n";
                page = report::of_run_file(&text, contents);
            }
            write_on_first(world, &stage.join(REPORT_FILE), page.as_bytes())?;
            write_on_first(world, &stage.join(RUN_FILE), text.as_bytes())?;
            Ok(run)
        };
        self.with_destination(&outdated, |destination| destination.publish(write))
    }

    fn with_destination<R>(&self, outdated: &[&Path], act: impl FnOnce(Destination<'_>) -> R) -> R {
        let (names, folder) = (Vec::from_iter(self.files.iter().map(Path::new)), &self.destination.output);
        act(Destination { world: self.world, folder, flag: "--output", names: &names, force: self.force, outdated })
    }
}

/// The files that the `run.json` in `folder` lists, as far as a result can have them.
fn files_of_result_in(folder: &Path) -> Vec<&'static Path> {
    #[derive(Deserialize)]
    struct Head {
        command: Kind,
        files: Vec<String>,
    }
    let Ok(Head { command, files }) = run_file::read(folder, "") else { return Vec::new() };
    let factors = [OutputFormat::Npy, OutputFormat::Csv].into_iter().flat_map(|format| command.factors(format));
    let possible = factors.chain(command.own_files()).copied().chain([NAME_FILES.w, NAME_FILES.h]).chain(SCALE_FILES);
    possible.filter(|name| files.iter().any(|listed| listed == name)).map(Path::new).collect()
}
