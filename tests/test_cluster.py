"""`partwise cluster`, against SciPy's distributions and against planted mixtures."""

import os
import unittest
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sandbox import Sandbox
from scipy.optimize import linear_sum_assignment
from scipy.special import gammaln, hyp1f1, ive, logsumexp, softmax
from scipy.stats import vonmises_fisher
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

METHODS = ["vmf", "vmf --hard", "watson", "watson --hard", "spkmeans", "fskmeans", "diametric"]


def unit(rows):
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


def planted(dimensions, kappas, sizes):
    random = np.random.default_rng(1)
    means = unit(random.normal(size=(len(sizes), dimensions)))
    parts = [
        vonmises_fisher(mean, kappa, random).rvs(size) for mean, kappa, size in zip(means, kappas, sizes, strict=True)
    ]
    return np.vstack(parts), np.repeat(range(len(sizes)), sizes), means


def arrays():
    return np.loadtxt("out/labels.txt", int), np.load("out/memberships.npy"), np.load("out/directions.npy")


class Cluster(Sandbox):
    def overlapping(self):
        """Saves rows of unequal lengths from three clusters that overlap, and returns their directions."""
        x, _, _ = planted(5, [6, 12, 25], [210, 150, 101])
        np.save("x.npy", x * np.random.default_rng(2).lognormal(0, 2, (len(x), 1)))
        return x

    def test_a_mixture_is_a_stationary_point_of_the_likelihood_that_it_reports(self):
        x = self.overlapping()
        area = np.log(2) + 2.5 * np.log(np.pi) - gammaln(2.5)
        for method in METHODS[:4]:
            with self.subTest(method):
                run = self.result(f"cluster x.npy -k 3 --algo {method} --tol 0 --max-iter 3000", 3)
                (labels, memberships, means), found = arrays(), run["clusters"]
                alpha, kappa = np.array(found["proportions"]), np.array(found["concentrations"])
                if "vmf" in method:
                    densities = np.array([vonmises_fisher(*own).logpdf(x) for own in zip(means, kappa, strict=True)]).T
                    sums, expected = memberships.T @ x, ive(2.5, kappa) / ive(1.5, kappa)
                else:
                    densities = kappa * (x @ means.T) ** 2 - np.log(hyp1f1(0.5, 2.5, kappa)) - area
                    spectra = [np.linalg.eigh(x.T * weights @ x) for weights in memberships.T]
                    sums = np.array([values[-1] * vectors[:, -1] for values, vectors in spectra])
                    sums *= np.sign((sums * means).sum(axis=1, keepdims=True))
                    expected = hyp1f1(1.5, 3.5, kappa) / hyp1f1(0.5, 2.5, kappa) / 5
                joint, is_hard = densities + np.log(alpha), "hard" in method
                assert_allclose(memberships, np.eye(3)[labels] if is_hard else softmax(joint, axis=1), atol=1e-12)
                assert_array_equal(labels, joint.argmax(axis=1))
                assert_allclose(found["log_likelihood"], (np.max if is_hard else logsumexp)(joint, axis=1).sum(), 1e-12)
                assert_allclose(alpha, memberships.mean(axis=0), 1e-7)
                assert_allclose(sums / memberships.sum(axis=0)[:, None], expected[:, None] * means, atol=1e-7)

    def test_k_means_ends_at_a_fixed_point(self):
        x = self.overlapping()
        for method, power in [("spkmeans", 1), ("diametric", 2)]:
            run = self.result(f"cluster x.npy -k 3 --algo {method} --tol 0 --max-iter 200", 2)
            labels, _, means = arrays()
            cosines = x @ means.T
            assert_array_equal(labels, (cosines**power).argmax(axis=1))
            assert_allclose(means, unit((np.eye(3)[labels] * cosines ** (power - 1)).T @ x), atol=1e-9)
            assert_allclose(run["objective"], (1 - (cosines**power).max(axis=1)).sum())
            assert_allclose(run["relative_error"] ** 2, (1 - cosines[range(len(x)), labels] ** 2).mean())
            self.assertEqual(run["clusters"]["sizes"], sorted(np.bincount(labels), reverse=True))

    def test_frequency_sensitivity_evens_out_the_sizes(self):
        np.save("x.npy", planted(5, [6, 6, 6], [600, 100, 100])[0])
        plain, sensitive = (self.result(f"cluster x.npy -k 3 --algo {name}") for name in ("spkmeans", "fskmeans"))
        self.assertLess(np.std(sensitive["clusters"]["sizes"]), np.std(plain["clusters"]["sizes"]) / 2)
        self.assertEqual(sensitive["stop_reason"], "converged")

    def test_the_likelihood_never_falls(self):
        random = np.random.default_rng(3)
        for case in range(12):
            np.save("x.npy", random.normal(random.random(), size=(150, [2, 3, 20, 400][case % 4])))
            for method in [*METHODS[:5], "diametric"]:
                run = self.result(f"cluster x.npy -k {2 + case} --algo {method} --seed {case} --tol 0 --max-iter 40")
                objectives = np.array([*(record["objective"] for record in run["history"]), run["objective"]])
                # A hard mixture can lose a cluster, whose new start costs likelihood.
                if "hard" not in method or case < 2:
                    self.assertLess(np.diff(objectives).max(), 1e-8 * abs(objectives).max(), (case, method))

    def test_big_mix_is_recovered(self):
        kappas = np.array([650, 267, 268, 613])
        x, classes, truth = planted(1000, kappas, [1300, 1260, 1240, 1200])
        np.save("x.npy", x)
        for precision in ("f64", "f32"):
            run = self.result(f"cluster x.npy -k 4 --algo vmf --precision {precision}", 3)
            labels, _, means = arrays()
            assert_array_equal(labels, classes)
            assert_allclose(run["clusters"]["concentrations"], kappas, rtol=0.02)
            self.assertGreater((means * truth).sum(axis=1).min(), 0.99)
        np.save("x.npy", x * np.random.default_rng(4).choice([-1, 1], (5000, 1)))
        for method in ("watson", "diametric"):
            self.result(f"cluster x.npy -k 4 --algo {method}")
            self.assertEqual(adjusted_rand_score(classes, arrays()[0]), 1)

    def test_labels_are_the_same_on_any_processes_and_zero_rows_have_none(self):
        # Few small counts in many dimensions make many exact ties.
        x = sp.random_array((203, 100_000), density=3e-5, rng=5, data_sampler=lambda size: np.ones(size)).tolil()
        x[:, :12] = np.random.default_rng(6).choice([0, 1, -1], (203, 12), p=[0.85, 0.1, 0.05])
        x[[0, 77, 202]] = 0
        scipy.io.mmwrite("x.mtx", x)
        is_zero = abs(x).sum(axis=1) == 0
        for method in METHODS:
            run = self.result(f"cluster x.mtx -k 6 --algo {method} --restarts 2")
            labels, memberships, _ = arrays()
            assert_array_equal(labels < 0, is_zero)
            assert_allclose(memberships.sum(axis=1), ~is_zero)
            self.assertEqual(run["clusters"]["unassigned"], is_zero.sum())
            for processes, flags in [(3, ""), (4, "--grid 2x2")]:
                self.result(f"cluster x.mtx -k 6 --algo {method} --restarts 2 {flags}", processes)
                assert_array_equal(arrays()[0], labels, f"{method} on {processes}")

    def test_an_empty_cluster_is_reseeded_unless_no_direction_is_left(self):
        np.save("x.npy", np.random.default_rng(7).normal(size=(300, 2)))
        for seed in range(4):
            run = self.result(f"cluster x.npy -k 40 --algo vmf --hard --seed {seed}")
            self.assertGreater(min(run["clusters"]["sizes"]), 0)
        for rows, sizes in [([[1, 0], [2, 0], [0, 3], [5, 0]], [3, 1, 0]), ([[0, 0]] * 3, [0, 0, 0])]:
            np.save("x.npy", rows)
            for method in METHODS:
                run = self.result(f"cluster x.npy -k 3 --algo {method}", 1 + 4 * (method == "vmf"))
                self.assertEqual(run["clusters"]["sizes"], sizes, method)
                self.assertIn("zero", run["warnings"][0])

    def test_close_directions_are_told_apart_in_f64_and_draw_a_warning_in_f32(self):
        np.save("x.npy", 1000 + np.random.default_rng(8).normal(size=(600, 5)))
        whole = self.result("cluster x.npy -k 4 --tol 0 --max-iter 300")["objective"]
        assert_allclose(self.result("cluster x.npy -k 4")["objective"], whole, 1e-5)
        self.assertIn("--precision f64", self.result("cluster x.npy -k 4 --precision f32")["warnings"][-1])

    def test_tables_number_clusters_as_labels_do_and_the_summary_has_signs(self):
        Path("x.csv").write_text("up,down\n3,-1\n4,-1\n-1,5\n")
        self.assertIn("0: up, down (−)", self.succeed("cluster x.csv -k 2 --output-format csv -o out").stdout)
        self.assertEqual(
            Path("out/memberships.csv").read_text().split(), [",cluster_0,cluster_1", "1,1,0", "2,1,0", "3,0,1"]
        )

    def test_what_cannot_be_clustered_is_refused(self):
        np.save("x.npy", [[1, 2], [3, np.nan], [5, 6]])
        np.save("line.npy", np.ones((4, 1)))
        self.assert_refused("cluster x.npy -k 2", "row 2, column 2", "NaN")
        self.assert_refused("cluster x.npy -k 4", "from 1 to 3", status=2)
        self.assert_refused("cluster x.npy -k 2 --hard", "--hard", "--algo vmf", status=2)
        self.assert_refused("cluster line.npy -k 2", "two columns", status=2)

    @unittest.skipUnless("PARTWISE_DATA" in os.environ, "needs PARTWISE_DATA")
    def test_classic3_has_98_percent_right(self):
        data = Path(os.environ["PARTWISE_DATA"], "data")
        self.result(f"cluster {data}/classic3.mtx.gz -k 3 --tfidf", 3)
        table = contingency_matrix((data / "classic3.labels.txt").read_text().split(), arrays()[0])
        self.assertGreater(table[linear_sum_assignment(table, maximize=True)].sum(), 0.98 * 3891)


if __name__ == "__main__":
    unittest.main()
