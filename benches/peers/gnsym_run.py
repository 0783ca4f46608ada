"""pyplanc's Gauss-Newton SymNMF of XᵀX to an error, from the kind of random start that Partwise makes."""

import argparse
import time
from typing import Any

import numpy as np
import scipy.io
from pyplanc import symNMF

MOST_ITERATIONS = 300


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (("path", str), ("k", int), ("seed", int), ("error", float), ("threads", int)):
        parser.add_argument(name, type=kind)
    given = parser.parse_args()
    x = scipy.io.mmread(given.path).astype(np.float64)
    a = (x.T @ x).tocsc()
    a.sort_indices()

    def terms(h: Any) -> tuple[float, float]:  # noqa: ANN401
        return np.vdot(x @ h, x @ h), np.vdot(h.T @ h, h.T @ h)

    def iterate(h: Any, count: int) -> Any:  # noqa: ANN401
        return np.array(symNMF(a, given.k, count, algo="gnsym", ncores=given.threads, Hinit=np.asfortranarray(h)).H)

    def reached(h: Any) -> bool:  # noqa: ANN401
        alignment, fitted = terms(h)
        return bool(1 - (2 * alignment - fitted) / np.vdot(a.data, a.data) <= given.error**2)

    h = np.random.default_rng(given.seed).random((a.shape[0], given.k))
    h = start = h * np.sqrt(np.divide(*terms(h)))
    # An untimed run counts the iterations, and the timed one makes just so many.
    count = 0
    while count < MOST_ITERATIONS and not reached(h):
        h, count = iterate(h, 1), count + 1
    began = time.perf_counter()
    h = iterate(start, count)
    seconds = time.perf_counter() - began
    print("iterations", count, "seconds", seconds if reached(h) else "inf")


if __name__ == "__main__":
    main()
