"""Table 2 of Gao and Chu (2018): iterations and time to one error, for every algorithm from one start."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import CORES, Bench, Report, duration, heading, row

MOST_ITERATIONS, MOST_SECONDS = 1000, 30
# Each column's title, flags and processes. The paper runs its first four on one core.
COLUMNS = [
    ("HALS", "--plain --algo hals", 1),
    ("ANLS", "--plain --algo hpc-anls", 1),
    ("ADMM", "--plain --algo admm", 1),
    ("BCD", "--plain --algo dbcd", 1),
    ("HPC-ANLS", "--plain --algo hpc-anls", CORES),
    ("DADMM", "--plain --algo dadmm", CORES),
    ("DBCD", "--plain --algo dbcd", CORES),
    ("DID", "--plain --algo did", CORES),
    ("MU", "--plain --algo mu", CORES),
    ("default", "", CORES),
]


@dataclass
class Case:
    name: str
    source: Path | str
    k: int
    planted: bool


def cases(bench: Bench) -> Iterator[Case]:
    for power, raised in zip((5, 6, 7), "⁵⁶⁷", strict=True):
        yield Case(f"planted 5 × 10{raised}", f"planted:5x1e{power},rank=3", 3, planted=True)
    real = [
        ("MNIST", bench.mnist_training_images(), 10),
        ("20news", bench.real("20news.mtx.gz"), 20),
        ("ORL", bench.real("orl.npy"), 16),
    ]
    yield from (Case(name, path, k, planted=False) for name, path, k in real if path)


def run_all(bench: Bench, case: Case, seed: int) -> list[Report]:
    """One run for each column, from one start to one error."""
    problem, start = (case.source, "-k", case.k), bench.folder / "start"
    init = "random" if case.planted else "kmeans"
    start_error = bench.nmf(*problem, "--plain", "--init", init, "--seed", seed, "--tol", 0, "--max-iter", 0)
    bench.keep_result(start)
    given = (*problem, "--init-w", start / "W.npy", "--init-h", start / "H.npy")
    # The paper's rule, ‖E‖² ≤ 10⁻⁶ ‖E₀‖², can be met only where X has rank k.
    target = 1e-3 * start_error["relative_error"] if case.planted else 1.005 * bench.nmf(*given)["relative_error"]
    limits = ("--target-error", target, "--tol", 1e-7, "--max-iter", MOST_ITERATIONS, "--max-time", MOST_SECONDS)
    return [bench.nmf(*given, *flags.split(), *limits, "--threads", 1, processes=count) for _, flags, count in COLUMNS]


def cell(reports: tuple[Report, ...]) -> str:
    reached = [report for report in reports if report["stop_reason"] == "target_error"]
    if not reached:
        return "not reached"
    iterations = statistics.median_low(report["iterations"] for report in reached)
    seconds = statistics.median_low(report["seconds"]["solve"] for report in reached)
    share = "" if len(reached) == len(reports) else f" ({len(reached)} of {len(reports)})"
    return f"{iterations}, {duration(seconds)}{share}"


def run(bench: Bench) -> None:
    heading("iterations, time", "k", *(title for title, _, _ in COLUMNS))
    same = True
    for case in cases(bench):
        columns = list(zip(*(run_all(bench, case, seed) for seed in bench.seeds), strict=True))
        row(case.name, case.k, *map(cell, columns))
        counts = {
            title: [run["iterations"] for run in runs] for (title, _, _), runs in zip(COLUMNS, columns, strict=True)
        }
        same &= counts["BCD"] == counts["DBCD"] == counts["DID"]
    print(f"\n{bench.verdict('BCD, DBCD and DID take the same number of iterations', same)}")
