"""Sketched NMF beside NMF of X itself, with default settings. Times include the sketch."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from bench import Bench, Report, duration, heading, row, seconds_to_result

LARGE = "planted:10000x4e4,rank=40,noise=1"
SKETCHES = ("--sketch lai", "--sketch compressed", "--sketch lai --refine")
MOST_EXCESS, LEAST_SPEED_UP = 0.01, 3


def cases(bench: Bench) -> Iterator[tuple[str, Path | str | None, int, bool]]:
    """Each with whether its error has a target."""
    yield "10,000 × 40,000", LARGE, 32, True
    yield "Fashion-MNIST", bench.fashion_mnist(), 32, True
    yield "ORL", bench.real("orl.npy"), 49, True
    yield "CBCL", bench.real("cbcl.npy"), 49, False
    yield "20news", bench.real("20news.mtx.gz"), 20, False


def medians(reports: tuple[Report, ...]) -> tuple[float, float]:
    errors = (report["relative_error"] for report in reports)
    return statistics.median(map(seconds_to_result, reports)), statistics.median(errors)


def run(bench: Bench) -> None:
    heading("time, error", "k", "X itself", "the sketch holds", *(f"`{flags}`" for flags in SKETCHES))
    close, fast = True, True
    for name, source, k, has_target in cases(bench):
        if source is None:
            continue
        rounds = [
            [bench.nmf(source, "-k", k, "--seed", seed, *flags.split()) for flags in ("", *SKETCHES)]
            for seed in bench.seeds
        ]
        (seconds, error), *others = map(medians, zip(*rounds, strict=True))
        cells = (f"{seconds / time:.1f}×, {found / error - 1:+.2%}" for time, found in others)
        row(name, k, f"{duration(seconds)}, {error:.4f}", f"{rounds[0][1]['sketch']['share']:.1%}", *cells)
        close &= not has_target or all(found <= (1 + MOST_EXCESS) * error for _, found in others)
        fast &= source != LARGE or all(seconds >= LEAST_SPEED_UP * time for time, _ in others[:2])
    print(f"\n{bench.verdict(f'Within {MOST_EXCESS:.0%} on the first three', close)}")
    print(bench.verdict(f"{LEAST_SPEED_UP}× faster on the first, without --refine", fast))
