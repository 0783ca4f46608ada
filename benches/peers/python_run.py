"""One run of a Python library, from the kind of random start that Partwise makes."""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

Factors = tuple[Any, Any]
Iterate = Callable[[Factors, int], Factors]


def scikit_learn(x: Any, k: int, _threads: int) -> Iterate:  # noqa: ANN401
    from sklearn.decomposition import non_negative_factorization

    def iterate(start: Factors, count: int) -> Factors:
        w, h, _ = non_negative_factorization(x, *start, k, init="custom", solver="cd", tol=0, max_iter=count)
        return w, h

    return iterate


def pyplanc(x: Any, k: int, threads: int) -> Iterate:  # noqa: ANN401
    from pyplanc import nmf

    def iterate(start: Factors, count: int) -> Factors:
        w, h = np.asfortranarray(start[0]), np.asfortranarray(start[1].T)
        result = nmf(x, k, count, "hals", threads, Winit=w, Hinit=h)
        return np.array(result.W), np.array(result.H).T

    return iterate


LIBRARIES = {"scikit-learn": scikit_learn, "pyplanc": pyplanc}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", choices=LIBRARIES)
    parser.add_argument("path")
    for name in ("k", "seed", "iterations", "--threads"):
        parser.add_argument(name, type=int)
    parser.add_argument("stem", help="of the files for W and H")
    parser.add_argument("--storage", choices=("rows", "columns"))
    parser.add_argument("--transposed", action="store_true")
    parser.add_argument("--errors", action="store_true", help="print the error of each iteration, and nothing else")
    given = parser.parse_args()
    warnings.filterwarnings("ignore", "Maximum number of iterations")

    x = scipy.io.mmread(given.path) if ".mtx" in given.path else np.load(given.path)
    x = x.T if given.transposed else x
    if scipy.sparse.issparse(x):
        x = x.asformat("csr" if given.storage == "rows" else "csc").astype(np.float64)
    else:
        x = np.asarray(x, np.float64, order="C" if given.storage == "rows" else "F")
    iterate = LIBRARIES[given.library](x, given.k, given.threads)
    random, (m, n) = np.random.default_rng(given.seed), x.shape
    scale = 2 * np.sqrt(x.sum() / (m * n * given.k))
    w, h = scale * random.random((m, given.k)), scale * random.random((given.k, n))

    if given.errors:
        squared_norm = np.linalg.norm(x.data if scipy.sparse.issparse(x) else x) ** 2
        for _ in range(given.iterations):
            w, h = iterate((w, h), 1)
            fitted = 2 * np.vdot(w, x @ h.T) - np.vdot(w.T @ w, h @ h.T)
            print("error", np.sqrt(1 - fitted / squared_norm), flush=True)
        return
    start = time.perf_counter()
    w, h = iterate((w, h), given.iterations)
    print("seconds", time.perf_counter() - start)
    for side, factor in zip("HW" if given.transposed else "WH", (w.T, h), strict=True):
        factor.tofile(f"{given.stem}_{side}")


if __name__ == "__main__":
    main()
