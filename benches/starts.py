"""Each `--init`: the time, start included, to come within 0.5% of the lowest error that any run finds."""

import statistics

from bench import Bench, Report, duration, heading, row

STARTS = ("random", "nndsvd", "kmeans")
ALLOWANCE = 1.005


def seconds_to(error: float, report: Report) -> float:
    times = (record["seconds"] for record in report["history"] if record["relative_error"] <= error)
    return float(report["seconds"]["init"] + next(times, float("inf")))


def cell(reports: tuple[Report, ...], lowest: float) -> str:
    seconds = statistics.median(seconds_to(ALLOWANCE * lowest, report) for report in reports)
    excess = statistics.median(report["relative_error"] for report in reports) / lowest - 1
    return f"{duration(seconds) if seconds < float('inf') else 'not reached'}, {excess:+.2%}"


def run(bench: Bench) -> None:
    heading("time, final error", "k", "lowest error", *(f"`{start}`" for start in STARTS))
    for name, path, k in [
        ("Fashion-MNIST", bench.fashion_mnist(), 32),
        ("MNIST", bench.mnist_training_images(), 10),
        ("ORL", bench.real("orl.npy"), 49),
        ("CBCL", bench.real("cbcl.npy"), 49),
        ("20news", bench.real("20news.mtx.gz"), 20),
        ("classic", bench.real("classic.mtx.gz"), 30),
    ]:
        if path is None:
            continue
        rounds = [
            [bench.nmf(path, "-k", k, "--init", start, "--seed", seed) for start in STARTS] for seed in bench.seeds
        ]
        lowest = min(report["relative_error"] for reports in rounds for report in reports)
        row(name, k, f"{lowest:.4f}", *(cell(reports, lowest) for reports in zip(*rounds, strict=True)))
