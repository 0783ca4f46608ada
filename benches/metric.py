"""`partwise metric` against general solvers on 100 points, and by itself on 1000."""

import time
from collections.abc import Callable
from functools import partial

import nearness
import numpy as np
from bench import Bench, duration, heading, row
from scipy.spatial.distance import pdist, squareform

SOLVER_SECONDS = 150
TARGETS = {"l2": 30, "l1": 15}


def matrices(points: int) -> dict[str, nearness.Array]:
    """Distances from 0.1 to 10, as in the thesis; and those of points in a square, each off by about a tenth."""
    random, pairs = np.random.default_rng(1), points * (points - 1) // 2
    noisy = pdist(random.random((points, 2))) * random.lognormal(0, 0.1, pairs)
    return {"uniform": random.uniform(0.1, 10, pairs), "noisy": noisy}


def timed(solve: Callable[[], float | None]) -> tuple[float, float | None]:
    began = time.monotonic()
    distance = solve()
    return time.monotonic() - began, distance


def race(bench: Bench, name: str, d: nearness.Array) -> None:
    a, path = nearness.inequalities(100), bench.folder / "d.npy"
    np.save(path, squareform(d))
    solvers = {
        "l2": {"OSQP": partial(nearness.least_squares, a, d, 1e-5)},
        "l1": {method: partial(nearness.least_sum, a, d, method) for method in ("highs-ipm", "highs-ds")},
    }
    for norm, rivals in solvers.items():

        def ours(norm: str = norm) -> float:
            return float(bench.result("metric", path, "--norm", norm, "--threads", 1, processes=1)["objective"])

        seconds, distance = sorted(timed(ours) for _ in bench.seeds)[len(bench.seeds) // 2]
        limit, best, theirs = float(SOLVER_SECONDS), "none finished", None
        for solver, solve in rivals.items():
            taken, found = timed(partial(solve, limit))
            if found is not None and (theirs is None or taken < limit):
                limit, best, theirs = taken, solver, found
        bound, ratio = "" if theirs else "> ", limit / seconds
        verdict = bench.verdict(f"{TARGETS[norm]}×", ratio >= TARGETS[norm])
        figures = f"{distance:.7g}", best, bound + duration(limit), f"{theirs:.7g}" if theirs else ""
        row(name, norm, duration(seconds), *figures, f"{bound}{ratio:.0f}×", verdict)


def run(bench: Bench) -> None:
    heading("100 points", "norm", "Partwise", "distance", "best solver", "its time", "its distance", "ratio", "target")
    for name, d in matrices(100).items():
        race(bench, name, d)
    heading("1000 points, l2", "processes × threads", "iterations", "solve", "dual variables", "peak memory")
    for name, d in matrices(1000).items():
        np.save(bench.folder / "d.npy", squareform(d))
        for processes, threads in [(1, 1), (1, 2), (2, 1)]:
            found = bench.result("metric", bench.folder / "d.npy", "--threads", threads, processes=processes)
            sizes = f"{found['repair']['dual_variables']:,}", f"{found['peak_memory']['total'] / 1e6:.0f} MB"
            row(name, f"{processes} × {threads}", found["iterations"], duration(found["seconds"]["solve"]), *sizes)
