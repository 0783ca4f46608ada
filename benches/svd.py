"""`partwise svd` beside scikit-learn's `randomized_svd`, and its errors beside those of the exact SVD."""

import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import scipy.sparse.linalg
from bench import CORES, Bench, Matrix, Report, duration, heading, load, row, seconds_to_result
from numpy.typing import NDArray
from sklearn.utils.extmath import randomized_svd
from threadpoolctl import threadpool_limits

K, ERROR, TARGET = 32, 0.27093, 2.5
POWER_ITERATIONS = range(2, 20)


class RandomizedSvd:
    """The peer, with the storage order and the thread count that suit it best."""

    def __init__(self, path: Path) -> None:
        x = load(path)
        self.x: Matrix
        trials = []
        for self.x in (np.ascontiguousarray(x), np.asfortranarray(x)):
            for self.threads in sorted({1, CORES}):
                trials.append((self._call(0, 2)[0], self.x, self.threads))
        _, self.x, self.threads = min(trials, key=lambda trial: trial[0])

    def seconds_by_default(self, seed: int) -> float:
        return self._call(seed, "auto")[0]

    def seconds_to_error(self, seed: int) -> float:
        """The time of a call with just enough power iterations."""
        calls = (self._call(seed, count) for count in POWER_ITERATIONS)
        return next((seconds for seconds, error in calls if error <= ERROR), float("inf"))

    def _call(self, seed: int, power_iterations: int | str) -> tuple[float, float]:
        with threadpool_limits(self.threads):
            start = time.perf_counter()
            _, values, _ = randomized_svd(self.x, K, n_iter=power_iterations, random_state=seed)
            seconds = time.perf_counter() - start
        return seconds, error_of(values, self.x)


def error_of(values: NDArray[np.float64], x: Matrix) -> float:
    """That of a projection of X with these singular values."""
    return float(np.sqrt(1 - np.sum(values**2) / (x * x).sum()))


def svd(bench: Bench, path: Path, k: int, seed: int, *flags: object) -> Report:
    return bench.result("svd", path, "-k", k, "--seed", seed, *flags)


def first_to_error(reports: Iterable[Report]) -> float:
    return next((seconds_to_result(report) for report in reports if report["relative_error"] <= ERROR), float("inf"))


def race(bench: Bench, path: Path) -> None:
    def by_default(seed: int) -> float:
        return first_to_error([svd(bench, path, K, seed)])

    def with_just_enough(seed: int) -> float:
        return first_to_error(svd(bench, path, K, seed, "--power-iterations", count) for count in POWER_ITERATIONS)

    peer = RandomizedSvd(path)
    times = bench.medians(peer.seconds_to_error, with_just_enough, peer.seconds_by_default, by_default)
    heading(f"Fashion-MNIST, k = {K}, to {ERROR}", "`randomized_svd`", f"{CORES} processes", "ratio", "target")
    for name, (theirs, mine) in [("just enough power iterations", times[:2]), ("default settings", times[2:])]:
        verdict = bench.verdict(f"{TARGET}×", theirs / mine >= TARGET)
        row(name, duration(theirs), duration(mine), f"{theirs / mine:.1f}×", verdict)


def run(bench: Bench) -> None:
    if fashion := bench.fashion_mnist():
        race(bench, fashion)
    heading(
        "default settings", "k", "exact error", "worst excess", "worst singular value", "iterations", "time", "target"
    )
    for name, path, k in [
        ("Fashion-MNIST", fashion, K),
        ("ORL", bench.real("orl.npy"), 49),
        ("CBCL", bench.real("cbcl.npy"), 49),
        ("classic3", bench.real("classic3.mtx.gz"), 30),
        ("20news", bench.real("20news.mtx.gz"), 100),
    ]:
        if path is None:
            continue
        x = load(path)
        exact = np.sort(scipy.sparse.linalg.svds(x, k, return_singular_vectors=False))[::-1]
        reports, off = [], 0.0
        for seed in bench.seeds:
            reports.append(svd(bench, path, k, seed))
            off = max(off, np.abs(np.load(bench.folder / "result" / "S.npy") / exact - 1).max())
        least = error_of(exact, x)
        excess = max(report["relative_error"] for report in reports) / least - 1
        middle = sorted(reports, key=seconds_to_result)[len(reports) // 2]
        cells = (
            f"{least:.5f}",
            f"{excess:.3%}",
            f"{off:.2%}",
            middle["iterations"],
            duration(seconds_to_result(middle)),
        )
        row(name, k, *cells, bench.verdict("1%", excess <= 0.01))
