//! The page of a scaling study, from its `summary.csv`.

use std::collections::BTreeSet;
use std::path::Path;

use maud::{Markup, html};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::axis::{Scale, extremes};
use super::chart::{Chart, GREY, Mark, colour};
use super::numbers::{counted, duration, grouped, percent, rounded, time_unit};
use super::page;

pub(super) const SUMMARY_FILE: &str = "summary.csv";

/// A line of the summary.
#[derive(Deserialize)]
struct Point {
    scaling: String,
    algo: String,
    processes: usize,
    iteration_seconds: f64,
    computation_seconds: f64,
    communication_seconds: f64,
    speedup: f64,
    efficiency: f64,
}

/// Some of a line of `runs.csv`.
#[derive(Deserialize)]
struct Case {
    scaling: String,
    seed: usize,
    matrix: String,
    rows: usize,
    columns: usize,
    components: usize,
    threads: usize,
    iterations: usize,
    processes: usize,
}

fn read<Line: DeserializeOwned>(path: &Path) -> csv::Result<Vec<Line>> {
    csv::Reader::from_path(path)?.into_deserialize().collect()
}

/// What was run for one kind of `scaling`, if the `cases` tell.
fn method(cases: &[Case], scaling: &str) -> Option<String> {
    let own = || cases.iter().filter(|case| case.scaling == scaling);
    let Case { matrix, rows, columns, components, threads, iterations, processes, .. } = own().next()?;
    Some(format!(
        "On {}, the matrix is {matrix} ({} × {}). Each run makes {} at k = {components}, with {} in a process. Each \
         point is the median of {}.",
        counted(*processes, "process"),
        grouped(rows),
        grouped(columns),
        counted(*iterations, "iteration"),
        counted(*threads, "thread"),
        counted(BTreeSet::from_iter(own().map(|case| case.seed)).len(), "run"),
    ))
}

/// Fails with what is wrong with the summary.
pub(super) fn page(folder: &Path) -> Result<String, String> {
    let points: Vec<Point> = read(&folder.join(SUMMARY_FILE))
        .map_err(|cause| format!("its {SUMMARY_FILE} is not that of a scaling study: {cause}"))?;
    if points.is_empty() {
        return Err(format!("its {SUMMARY_FILE} has no runs"));
    }
    let cases = read(&folder.join("runs.csv")).unwrap_or_default();
    let kinds = Vec::from_iter(points.chunk_by(|a, b| a.scaling == b.scaling));
    let body = html! {
        @for points in &kinds { p.lead { (finding(points)) } }
        @for points in &kinds {
            (page::section(&title(points), html! { p.note { (method(&cases, &points[0].scaling).unwrap_or_default()) } (plots(points)) }))
        }
    };
    Ok(page::whole("Scaling study", body))
}

fn title(points: &[Point]) -> String {
    if points[0].scaling == "weak" { "Weak scaling" } else { "Strong scaling" }.to_owned()
}

/// Of points of one kind of scaling.
fn finding(points: &[Point]) -> String {
    let ahead = |a: &&Point, b: &&Point| {
        a.processes.cmp(&b.processes).then(b.iteration_seconds.total_cmp(&a.iteration_seconds))
    };
    let Point { algo, processes, iteration_seconds, efficiency, .. } =
        points.iter().max_by(ahead).unwrap_or(&points[0]);
    let (processes, time, efficiency) =
        (counted(*processes, "process"), duration(*iteration_seconds), percent(*efficiency));
    format!(
        "{}: on {processes}, {algo} has the shortest iteration, {time}, with an efficiency of {efficiency}.",
        title(points)
    )
}

fn plots(points: &[Point]) -> Markup {
    let mut counts = Vec::from_iter(points.iter().map(|point| point.processes as f64));
    counts.sort_by(f64::total_cmp);
    counts.dedup();
    let curves = |y: (&str, Scale), of: fn(&Point) -> f64, ideal: &dyn Fn(f64) -> f64| {
        let chart = Chart::new(("processes", Scale::LogAt(counts.clone())), y);
        let chart = chart.with("ideal", (Mark::Dashes, GREY), counts.iter().map(|&count| (count, ideal(count))));
        points.chunk_by(|a, b| a.algo == b.algo).enumerate().fold(chart, |chart, (number, own)| {
            chart.with(
                &own[0].algo,
                (Mark::Beads, colour(number)),
                own.iter().map(|point| (point.processes as f64, of(point))),
            )
        })
    };
    let work =
        if points[0].scaling == "weak" { "The matrix grows with the processes" } else { "The matrix is the same" };
    let (unit, length) = time_unit(extremes(points.iter().map(|point| point.iteration_seconds)).1);
    let lengths = |of: fn(&Point) -> f64| points.iter().rev().map(|point| of(point) / length).collect();
    let names = points.iter().rev().map(|point| format!("{} on {}", point.algo, grouped(point.processes))).collect();
    let parts = [
        ("computing", lengths(|point| point.computation_seconds)),
        ("messages and waiting", lengths(|point| point.communication_seconds)),
    ];
    let row = |point: &Point| {
        let [efficiency, messages] =
            [point.efficiency, point.communication_seconds / point.iteration_seconds].map(percent);
        let (time, speedup) = (duration(point.iteration_seconds), rounded(point.speedup, 3));
        (false, [point.algo.clone(), grouped(point.processes), time, speedup, efficiency, messages])
    };
    html! {
        (page::figures([
            curves(("speed-up", Scale::Log), |point| point.speedup, &|count| count / counts[0])
                .figure("Speed-up", &format!("Work done in a second, against the fewest processes. {work}.")),
            curves(("efficiency (%)", Scale::FromZero), |point| 100.0 * point.efficiency, &|_| 100.0)
                .figure("Efficiency", "The speed-up over the ideal one."),
            Chart::of_bars(&format!("time of an iteration ({unit})"), names).with_stacks(&parts)
                .figure("Computation and communication", "Of the mean process, in the median run."),
        ]))
        (page::table(["algorithm", "processes", "an iteration", "speed-up", "efficiency", "in messages"], points.iter().map(row)))
    }
}
