//! `report.html`: one page that needs no other file and runs no script.
//!
//! A run's page is made from its `run.json` and from an outline of its factors, whose size does not grow with theirs.

mod axis;
mod chart;
mod command;
mod comparison;
mod components;
mod contents;
mod convergence;
mod findings;
mod headline;
mod numbers;
mod outline;
mod page;
mod pictures;
mod repeat;
mod run;
mod study;
mod time;

pub(crate) use command::run;
pub(crate) use contents::Contents;
use maud::html;

use self::run::Run;

pub(crate) const REPORT_FILE: &str = "report.html";

/// The page of a run that is about to be written. Nothing here may cost the run its result.
pub(crate) fn of_run_file(text: &str, contents: &Contents) -> String {
    match serde_json::from_str(text) {
        Ok(run) => of_run(&run, contents),
        Err(cause) => page::whole("No report", html! { p { "This run cannot be shown: " (cause) } }),
    }
}

fn of_run(run: &Run, contents: &Contents) -> String {
    let title = headline::title(run);
    let body = html! {
        (headline::opening(run))
        (findings::sections(run, contents))
        (components::sections(run, contents))
        (convergence::of_one(run))
        (time::of_one(run))
        (repeat::section(run))
    };
    page::whole(&title, body)
}
