"""Randomized symmetric NMF beside the exact methods, at equal error. Times include the sketch."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from bench import Bench, Report, duration, heading, row
from graphs import close_to, median_seconds_to, planted_graph, similarities, time_or_never

K, MOST_SECONDS = 16, 40


def compare(bench: Bench, title: str, given: Sequence[object], variants: Sequence[str]) -> None:
    def run(flags: str, seed: int) -> Report:
        return bench.result("symnmf", *given, "-k", K, *flags.split(), "--seed", seed, "--max-time", MOST_SECONDS)

    columns = list(zip(*([run(flags, seed) for flags in variants] for seed in bench.seeds), strict=True))
    error = close_to([report for column in columns for report in column])
    heading(title, "an iteration", "to come close", "final error", "NMI")
    for flags, reports in zip(variants, columns, strict=True):
        pace = statistics.median(report["seconds"]["solve"] / report["iterations"] for report in reports)
        final = statistics.median(report["relative_error"] for report in reports)
        nmi = f"{statistics.median(report['clusters']['nmi'] for report in reports):.3f}" if "--labels" in given else ""
        cells = duration(pace), time_or_never(median_seconds_to(error, reports)), f"{final:.6f}", nmi
        row(f"`{flags}`" if flags else "default", *cells)


def run(bench: Bench) -> None:
    path: Path | None
    if path := similarities(bench, 20_000):
        lai = ("--plain", "--plain --sketch lai", "", "--sketch lai", "--sketch compressed", "--sketch lai --refine")
        compare(bench, "similarities of 20,000 images", [path], lai)
    path, communities = planted_graph(bench, 10**6, K)
    leverage = ("--plain", "--plain --sketch leverage", "", "--sketch leverage", "--sketch leverage --refine")
    compare(bench, "planted graph, 10⁶ nodes", [path, "--normalize", "--labels", communities], leverage)
