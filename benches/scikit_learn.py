"""scikit-learn's coordinate descent, on the same cores and from the same kind of start as Partwise."""

import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from bench import CORES, load
from numpy.typing import NDArray
from sklearn.decomposition import non_negative_factorization
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

Factors = tuple[NDArray[np.float64], NDArray[np.float64]]

LONGEST_RUN = 1000


class ScikitLearn:
    """The peer with the thread count that suits it best.

    It gets X as loaded (a sparse one in CSR) or, if `rearranged`, the fastest of X and Xᵀ in either storage order.
    """

    def __init__(self, path: Path, k: int, rearranged: bool) -> None:
        warnings.simplefilter("ignore", ConvergenceWarning)
        x = load(path)
        forms = [x]
        if rearranged:
            forms = [x, x.tocsc()] if scipy.sparse.issparse(x) else [np.ascontiguousarray(x), np.asfortranarray(x)]
            forms += [form.T for form in forms]
        self.k, self.squared_norm = k, float((x * x).sum())
        self.x: Any
        trials = []
        for self.x in forms:
            for self.threads in sorted({1, CORES}):
                trials.append((self.iteration_seconds(0), self.x, self.threads))
        _, self.x, self.threads = min(trials, key=lambda trial: trial[0])

    def iteration_seconds(self, seed: int) -> float:
        """The difference of two calls, which leaves out the checks and copies that each call makes."""
        short, long = (self._iterate(self._start(seed), count)[1] for count in (1, 11))
        return (long - short) / 10

    def seconds_to_error(self, seed: int, target: float) -> float:
        """The time of one call with just enough iterations, which an untimed run counts first."""
        factors = self._start(seed)
        for iterations in range(1, LONGEST_RUN):
            factors, _ = self._iterate(factors, 1)
            if self._error(*factors) <= target:
                return self._iterate(self._start(seed), iterations)[1]
        return float("inf")

    def _start(self, seed: int) -> Factors:
        random, (m, n) = np.random.default_rng(seed), self.x.shape
        scale = 2 * np.sqrt(self.x.mean() / self.k)
        return scale * random.random((m, self.k)), scale * random.random((self.k, n))

    def _iterate(self, factors: Factors, iterations: int) -> tuple[Factors, float]:
        with threadpool_limits(self.threads):
            start = time.perf_counter()
            w, h, _ = non_negative_factorization(
                self.x, *factors, n_components=self.k, init="custom", solver="cd", tol=0, max_iter=iterations
            )
            return (w, h), time.perf_counter() - start

    def _error(self, w: NDArray[np.float64], h: NDArray[np.float64]) -> float:
        fitted = 2 * np.vdot(w, self.x @ h.T) - np.vdot(w.T @ w, h @ h.T)
        return float(np.sqrt(1 - fitted / self.squared_norm))
