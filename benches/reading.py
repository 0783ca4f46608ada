"""Reading a Matrix Market file of 1 GB beside SciPy."""

import time
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from bench import CORES, Bench, duration, heading, row

SHAPE, ENTRIES, K = (100_000, 400_000), 31_000_000, 4


def scipy_seconds(path: Path, _seed: int) -> float:
    start = time.perf_counter()
    scipy.io.mmread(path, spmatrix=False).tocsc()
    return time.perf_counter() - start


def run(bench: Bench) -> None:
    peaks: dict[Path, int] = {}

    def our_seconds(path: Path, processes: int, _seed: int) -> float:
        report, peak = bench.with_peak(path, "-k", K, "--max-iter", 0, processes=processes)
        if processes > 1:
            peaks[path] = peak
        return float(report["seconds"]["read"])

    random = np.random.default_rng(0)
    places = tuple(random.integers(length, size=ENTRIES) for length in SHAPE)
    x = scipy.sparse.coo_array((random.random(ENTRIES), places), shape=SHAPE)
    bound = 1.3 * (12 * ENTRIES / CORES + 8 * SHAPE[1] / CORES + 24 * K * (SHAPE[0] + SHAPE[1] / CORES)) + 100e6
    heading(
        "Matrix Market", "size", "SciPy", f"{CORES} processes", f"{CORES} threads", "ratio", "target", "peak", "bound"
    )
    path = bench.folder / "x.mtx"
    for order, matrix in [("by column", x.tocsc()), ("by row", x.tocsr()), ("in no order", x)]:
        scipy.io.mmwrite(path, matrix)
        measures = (partial(our_seconds, path, processes) for processes in (CORES, 1))
        theirs, *ours = bench.medians(partial(scipy_seconds, path), *measures)
        speed = (*map(duration, (theirs, *ours)), f"{theirs / ours[0]:.1f}×", bench.verdict("1×", theirs >= ours[0]))
        memory = (f"{peaks[path] / 1e6:.0f} MB", bench.verdict(f"{bound / 1e6:.0f} MB", peaks[path] <= bound))
        row(order, f"{path.stat().st_size / 1e9:.2f} GB", *speed, *memory)
