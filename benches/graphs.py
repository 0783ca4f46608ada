"""What the benchmarks of symmetric NMF share: their matrices, and when a run has come close to the best."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy.sparse
from bench import Bench, Report, duration

# A run is close once its squared error is within this fraction of the lowest, or of what the best fit captures.
CLOSE = 0.01


def similarities(bench: Bench, n: int) -> Path | None:
    """exp(−d² / s) for the distances d among `n` Fashion-MNIST images, where s is a quarter of the mean d²."""
    if (path := bench.fashion_mnist()) is None:
        return None
    images = np.load(path)[:, :n].T.astype(np.float64)
    squares, scale = (images**2).sum(axis=1), images.var(axis=0).sum() / 2
    a = np.lib.format.open_memmap(bench.folder / "similarities.npy", "w+", np.float32, (n, n))
    for first in range(0, n, 1000):
        rows = slice(first, first + 1000)
        a[rows] = np.exp((2 * images[rows] @ images.T - squares[rows, None] - squares) / scale)
    a.flush()
    return bench.folder / "similarities.npy"


def planted_graph(bench: Bench, n: int, k: int) -> tuple[Path, Path]:
    """A graph of mean degree about 40, and its `k` communities. Degrees have a Pareto tail of index 1.5, and three
    quarters of the edges are drawn within a community."""
    random, edges = np.random.default_rng(0), 20 * n
    communities, weights = random.integers(k, size=n), 1 + random.pareto(1.5, n)
    nodes = np.argsort(communities, kind="stable")
    ends = np.cumsum(weights[nodes])
    bounds = np.r_[0, np.cumsum(np.bincount(communities, weights))]
    first = nodes[np.searchsorted(ends, ends[-1] * random.random(edges))]
    wanted = np.where(random.random(edges) < 0.75, communities[first], random.integers(k, size=edges))
    second = nodes[np.searchsorted(ends, random.uniform(bounds[wanted], bounds[wanted + 1])).clip(max=n - 1)]
    a = scipy.sparse.coo_array((np.ones(edges, bool), (first, second)), (n, n)).tocsr()
    scipy.sparse.save_npz(bench.folder / "graph.npz", (a + a.T).astype(np.uint8), compressed=False)
    np.savetxt(bench.folder / "communities.txt", communities, fmt="%d")
    return bench.folder / "graph.npz", bench.folder / "communities.txt"


def close_to(reports: Sequence[Report]) -> float:
    """The error that is close to the best of these."""
    best = min(report["relative_error"] for report in reports) ** 2
    return math.sqrt(best + CLOSE * min(best, 1 - best))


def seconds_to(error: float, report: Report) -> float:
    """With the start and any sketch. It is infinite unless the result itself has that error."""
    times = (record["seconds"] for record in report["history"] if record["relative_error"] <= error)
    reached = report["relative_error"] <= error
    return float(report["seconds"]["init"] + next(times, report["seconds"]["solve"])) if reached else math.inf


def median_seconds_to(error: float, reports: Sequence[Report]) -> float:
    return statistics.median(seconds_to(error, report) for report in reports)


def time_or_never(seconds: float) -> str:
    return duration(seconds) if math.isfinite(seconds) else "not reached"
