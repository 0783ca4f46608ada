"""Metric nearness as a general solver takes it. The variables are the changes to the pairs i < j."""

from itertools import combinations

import numpy as np
import osqp
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.spatial.distance import squareform

Array = NDArray[np.float64]


def inequalities(points: int) -> sp.csc_matrix:
    """The A for which A x ≤ 0 says that x is a metric."""
    number = squareform(np.arange(points * (points - 1) // 2))
    i, j, k = np.array(list(combinations(range(points), 3))).T
    sides = np.c_[number[i, j], number[i, k], number[j, k]]
    columns = np.vstack([np.roll(sides, turn, axis=1) for turn in range(3)])
    signs = np.tile([1.0, -1.0, -1.0], len(columns))
    return sp.csr_matrix((signs, columns.ravel(), np.arange(0, signs.size + 1, 3))).tocsc()


def least_squares(a: sp.csc_matrix, d: Array, accuracy: float, seconds: float) -> float | None:
    """The distance in ℓ2 by OSQP, or None if the time is up."""
    solver, limits = osqp.OSQP(), {"eps_abs": accuracy, "eps_rel": accuracy, "time_limit": seconds, "max_iter": 10**6}
    solver.setup(sp.identity(len(d), format="csc"), 0 * d, a, None, -(a @ d), verbose=False, **limits)
    found = solver.solve(raise_error=False)
    return float(np.linalg.norm(found.x)) if found.info.status == "solved" else None


def least_sum(a: sp.csc_matrix, d: Array, method: str, seconds: float) -> float | None:
    """The distance in ℓ1 by HiGHS, with each change as a rise less a fall, or None if the time is up."""
    found = linprog(np.ones(2 * len(d)), sp.hstack([a, -a]), -(a @ d), method=method, options={"time_limit": seconds})
    return float(found.fun) if found.success else None


def least_maximum(a: sp.csc_matrix, d: Array) -> float:
    """The distance in ℓ∞ by HiGHS, with the largest change as one more variable."""
    each, ones = sp.identity(len(d)), np.ones((len(d), 1))
    rows = sp.block_array([[a, None], [each, -ones], [-each, -ones]])
    return float(linprog(np.r_[0 * d, 1], rows, np.r_[-(a @ d), 0 * d, 0 * d], bounds=(None, None)).fun)
