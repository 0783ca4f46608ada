"""Figures 3 and 4 of Korattikara and others (2011): BPP against `bpp-ss`, to the error at which `bpp-ss` stops."""

import statistics
from pathlib import Path

from bench import Bench, Report, duration, heading, row

# For each k, the published error and speed-up.
ORL = {16: (0.1888, 1.90), 49: (0.1475, 2.25), 81: (0.1284, 2.28)}
MNIST = {10: (0.5936, 1.21), 30: (0.4673, 2.79), 50: (0.3875, 2.49)}
MOST_ITERATIONS = 500


def pair(bench: Bench, path: Path, k: int, seed: int) -> tuple[Report, Report]:
    """Both on one process, as in the paper, so that they differ only in the sampling."""
    common = (path, "-k", k, "--plain", "--seed", seed)
    sampled = bench.nmf(*common, "--algo", "bpp-ss", processes=1)
    limits = ("--target-error", sampled["relative_error"], "--tol", 0, "--max-iter", MOST_ITERATIONS)
    return bench.nmf(*common, "--algo", "hpc-anls", *limits, processes=1), sampled


def run(bench: Bench) -> None:
    heading("data", "k", "error", "published", "BPP", "`bpp-ss`", "speed-up", "range", "published")
    for name, path, published in [("ORL", bench.real("orl.npy"), ORL), ("MNIST", bench.mnist_training_images(), MNIST)]:
        if path is None:
            continue
        for k, (error, speed_up) in published.items():
            pairs = [pair(bench, path, k, seed) for seed in bench.seeds]
            found = statistics.median(sampled["relative_error"] for _, sampled in pairs)
            # From some starts BPP settles in a worse minimum, and has no time to this error.
            times = [
                [run["seconds"]["solve"] for run in runs] for runs in pairs if runs[0]["stop_reason"] == "target_error"
            ]
            ratios = [whole / sampled for whole, sampled in times]
            cells = ["not reached"] * 4
            if times:
                share = "" if len(times) == len(pairs) else f" ({len(times)} of {len(pairs)})"
                cells = [duration(statistics.median(column)) for column in zip(*times, strict=True)]
                cells += [f"{statistics.geometric_mean(ratios):.2f}×{share}", f"{min(ratios):.2f}–{max(ratios):.2f}"]
            row(name, k, f"{found:.4f}", error, *cells, f"{speed_up:.2f}×")
