"""`partwise metric`, against general solvers."""

import os
import sys
import unittest
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sandbox import Sandbox
from scipy.optimize import minimize
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import pdist, squareform
from scipy.special import kl_div

sys.path.append(str(Path(__file__).resolve().parent.parent / "benches"))
import nearness  # noqa: E402

NORMS = ["l2", "l1", "linf", "l1.5", "l3", "kl", "decrease-only"]


def uniform(points, seed=1):
    return np.random.default_rng(seed).uniform(0.1, 10, points * (points - 1) // 2)


def measure(norm, x, d):
    return kl_div(x, d).sum() if norm == "kl" else np.linalg.norm(x - d, float(norm[1:]) if norm[0] == "l" else 1)


def optimum(norm, d):
    a = nearness.inequalities(len(squareform(d)))
    if norm == "decrease-only":
        return measure(norm, squareform(floyd_warshall(squareform(d))), d)
    linear = {"l1": lambda: nearness.least_sum(a, d, "highs", 60), "linf": lambda: nearness.least_maximum(a, d)}
    if norm in linear:
        return linear[norm]()
    limits = {"type": "ineq", "fun": lambda x: -(a @ x), "jac": lambda _: -a.toarray()}
    start, bounds, options = np.full(len(d), d.mean()), [(1e-9, None)] * len(d), {"ftol": 1e-12, "maxiter": 1000}
    return minimize(lambda x: measure(norm, x, d), start, bounds=bounds, constraints=limits, options=options).fun


class Metric(Sandbox):
    def repair(self, d, flags, processes=1):
        """The run and the pairs of M, which must be a metric whose distance from `d` is as the run says."""
        np.save("d.npy", squareform(d))
        run = self.result(f"metric d.npy --norm {flags}", processes)
        m, found = np.load("out/M.npy"), run["repair"]
        violations = [(x[:, None, :] - (x[:, :, None] + x[None])).max() for x in (squareform(d), m)]
        assert_allclose([found["violation_before"], found["violation"]], violations, atol=4e-15 * d.max(initial=0))
        self.assertLessEqual(violations[1], 4e-15 * d.max(initial=0))
        assert_allclose([found["distance"], run["objective"]], measure(flags.split()[0], squareform(m), d), 1e-7)
        return run, squareform(m)

    def test_each_norm_reaches_the_optimum_and_bounds_it(self):
        for seed, points in enumerate([3, 7, 10, 11]):
            for norm in NORMS:
                with self.subTest(points=points, norm=norm):
                    d = uniform(points, seed) ** 2
                    (run, _), best = self.repair(d, norm, 1 + seed % 3), optimum(norm, d)
                    self.assertEqual(run["stop_reason"], "converged")
                    assert_allclose(run["objective"], best, 1.1e-5)
                    self.assertTrue(best * (1 - 2e-5) <= run["repair"]["lower_bound"] <= best * (1 + 1e-7))

    def test_several_blocks_reach_the_optimum(self):
        d = uniform(35)
        assert_allclose(self.repair(d, "l1", 3)[0]["objective"], optimum("l1", d), 1e-5)
        assert_allclose(
            self.repair(d, "l2", 3)[0]["objective"],
            nearness.least_squares(nearness.inequalities(35), d, 1e-9, 60),
            1e-5,
        )
        d = uniform(141)
        assert_allclose(self.repair(d, "decrease-only", 3)[1], squareform(floyd_warshall(squareform(d))), 1e-14)

    def test_the_bits_depend_on_no_layout_and_any_limit_leaves_a_metric(self):
        d = uniform(75)
        for norm in NORMS:
            _, expected = self.repair(d, f"{norm} --max-iter 30 --threads 1 --simd portable")
            for processes, flags in [(1, "--threads 3"), (4, "")]:
                assert_array_equal(self.repair(d, f"{norm} --max-iter 30 {flags}", processes)[1], expected, norm)
        self.assertIn("M is a metric, but", self.repair(d, "l2 --max-iter 1")[0]["warnings"][0])

    def test_a_metric_comes_back_unchanged(self):
        random = np.random.default_rng(2)
        for points in (random.random((40, 1)), random.normal(size=(19, 3)), np.zeros((4, 1)), np.eye(2), np.eye(1)):
            for norm in NORMS:
                run, m = self.repair(pdist(points), norm)
                assert_array_equal(m, pdist(points))
                self.assertEqual((run["iterations"], run["stop_reason"]), (0, "exact"))

    def test_scale_and_slight_violations_are_no_trouble(self):
        d, rounded = uniform(12), pdist(np.random.default_rng(3).random((30, 1))).astype("f4").astype("f8")
        for norm in NORMS:
            expected = self.repair(d, norm)[0]["objective"]
            for scale in (2.0**-300, 2.0**300):
                assert_allclose(self.repair(d * scale, norm)[0]["objective"] / scale, expected, 1e-5)
            np.save("d.npy", squareform(rounded))
            self.assertEqual(
                self.result(f"metric d.npy --norm {norm} --max-iter 5000")["stop_reason"], "converged", norm
            )
            assert_allclose(squareform(np.load("out/M.npy")), rounded, atol=1e-6)

    def test_an_outlier_or_a_distant_point_hides_nothing(self):
        d = uniform(12)
        far = np.pad(squareform(d), (0, 1), constant_values=1e18)
        np.fill_diagonal(far, 0)
        for norm in ("l1", "l2", "linf"):
            assert_allclose(
                self.repair(squareform(far), norm)[0]["objective"], self.repair(d, norm)[0]["objective"], 2e-5
            )
        d[5] = 100
        least = optimum("l1", d) - 100
        d[5] = 1e9
        assert_allclose(self.repair(d, "l1")[0]["objective"] - 1e9, least, 1e-3)

    def test_a_loose_tolerance_is_kept_too(self):
        for norm in NORMS:
            for tol in (0.02, 0.2):
                found = self.repair(uniform(30) ** 2, f"{norm} --tol {tol}")[0]["repair"]
                self.assertLess(1 - found["lower_bound"] / found["distance"], tol, norm)

    def test_rounding_in_the_input_is_evened_out(self):
        d = np.array([[-1e-13, 1e-7, 1], [0, 1e-9, 1], [1, 1, 0]])
        d = np.pad(d, (0, 9), constant_values=1) - np.diag([0] * 3 + [1] * 9)
        for given in (d, d.T):
            np.save("d.npy", given)
            self.result("metric d.npy")
            assert_array_equal(np.load("out/M.npy")[:2, :2], [[0, 5e-8], [5e-8, 0]])
        np.save("d.npy", np.triu(squareform(uniform(5))))
        self.assert_refused("metric d.npy", "(1, 2) and (2, 1)", "add its transpose")

    def test_under_kl_a_zero_stays_and_spreads(self):
        run, m = self.repair(np.array([0, 4, 1, 0, 4, 2.0]), "kl")
        assert_allclose(m, [0, 0, 2, 0, 2, 2], 1e-2)
        self.assertIn("2 pairs of points are at distance zero", run["warnings"][0])

    def test_names_and_other_formats_carry_over(self):
        d = squareform([1, 9, 2])
        pd.DataFrame(d, [*"abc"], [*"abc"]).to_csv("d.csv")
        scipy.io.mmwrite("d.mtx", sp.coo_array(d))
        np.save("d.npy", d.astype("u1"))
        for name in ("d.npy", "d.mtx", "d.csv"):
            run = self.result(f"metric {name} --norm decrease-only --output-format csv", 2)
            assert_array_equal(np.load("out/M.npy"), squareform([1, 3, 2]))
        self.assertEqual(
            run["repair"]["largest_changes"], [{"points": [0, 2], "names": ["a", "c"], "from": 9, "to": 3}]
        )
        self.assertEqual(pd.read_csv("out/M.csv", index_col=0).loc["c", "a"], 3)

    def test_a_matrix_that_is_not_of_distances_gets_an_error_with_the_entry(self):
        for place, value, phrases in [
            ((17, 3), 99, ["not symmetric", "(4, 18) and (18, 4)"]),
            ((19, 19), 0.5, ["(20, 20)", "is 0.5"]),
            ((9, 2), -1, ["negative", "(10, 3)"]),
            ((2, 9), np.inf, ["row 3, column 10"]),
        ]:
            d = squareform(uniform(20))
            d[place] = value
            np.save("d.npy", d)
            self.assert_refused("metric d.npy", *phrases)
        self.assert_refused("metric uniform:4x5", "4 × 5", "square")
        self.assert_refused("metric uniform:10001x10001", "10001 points", "limit is 10000")
        for flag in ("--norm l0.5", "--norm nan", "--grid 2x1", "--image-shape 4x5", "--target-error 1"):
            self.assert_refused(f"metric d.npy {flag}", flag.split()[0], status=2)
        self.assertFalse(Path("partwise-result").exists())

    @unittest.skipUnless("PARTWISE_DATA" in os.environ, "needs PARTWISE_DATA")
    def test_eurodist_has_its_known_distances(self):
        d = squareform(np.load(Path(os.environ["PARTWISE_DATA"], "data/eurodist.npy")).astype(float))
        for norm, expected in [("l1", 4367), ("l2", 1289.0476), ("linf", 372.25)]:
            assert_allclose(self.repair(d, norm, 2)[0]["objective"], expected, 3e-6)


if __name__ == "__main__":
    unittest.main()
