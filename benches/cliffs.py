"""A `--plain` iteration against the same one through plain BLAS calls, over shapes, k and precisions."""

import time
from itertools import pairwise
from typing import Any

import numpy as np
from bench import Bench, Matrix, heading, row

COMPONENTS = (2, 3, 5, 8, 13, 20, 33, 50, 100, 256)
SHAPES = [(5, 4_000_000), (50, 400_000), (500, 40_000), (5000, 10_000), (20_000, 20_000)]
PRECISIONS: dict[str, Any] = {"f64": np.float64, "f32": np.float32}


def sweep(factor: Matrix, gram: Matrix, cross: Matrix) -> None:
    for component, (line, couplings) in enumerate(zip(factor, gram, strict=True)):
        step = cross[component]
        step -= couplings @ factor
        step /= max(couplings[component], 1e-30)
        step += line
        np.maximum(step, 0, out=line)


def through_blas(x: Matrix, k: int, iterations: int) -> float:
    """The seconds of the fastest iteration, with Wᵀ and H stored by rows."""
    random = np.random.default_rng(0)
    w, h = (random.random((k, length), x.dtype) / k**0.5 for length in x.shape)
    p, s, times = np.zeros_like(h), np.zeros_like(w), [time.perf_counter()]
    for _ in range(iterations):
        sweep(h, w @ w.T, np.matmul(w, x, out=p))
        sweep(w, h @ h.T, np.matmul(h, x.T, out=s))
        times.append(time.perf_counter())
    return min(after - before for before, after in pairwise(times))


def ratio(bench: Bench, x: Matrix, k: int, precision: str) -> float:
    iterations = 5 if x.size * k < 5e9 else 2
    words = ["uniform:{}x{}".format(*x.shape), "-k", k, "--precision", precision, "--plain", "--tol", 0]
    history = bench.nmf(*words, "--max-iter", iterations)["history"]
    ours = min(after - before for before, after in pairwise([0.0, *(step["seconds"] for step in history)]))
    return float(through_blas(x, k, iterations) / ours)


def run(bench: Bench) -> None:
    heading("times as fast as BLAS, for k =", *map(str, COMPONENTS))
    ratios: list[float] = []
    for m, n in dict.fromkeys(turned for shape in SHAPES for turned in (shape, shape[::-1])):
        for precision, dtype in PRECISIONS.items():
            x = np.random.default_rng(0).random((m, n), dtype)
            found = {k: ratio(bench, x, k, precision) for k in COMPONENTS if k <= min(m, n)}
            row(f"{m:,} × {n:,}, {precision}", *(f"{found[k]:.1f}" if k in found else "" for k in COMPONENTS))
            ratios += found.values()
    print(f"\nThe lowest ratio is {min(ratios):.2f} ({bench.verdict('1×', min(ratios) >= 1)}).")
