"""`partwise cluster` on documents: how many it puts right, and how soon."""

import statistics

import numpy as np
from bench import Bench, duration, heading, row, seconds_to_result
from scipy.optimize import linear_sum_assignment
from sklearn.metrics.cluster import contingency_matrix

METHODS = ["spkmeans", "fskmeans", "vmf", "vmf --hard", "watson", "diametric"]


def run(bench: Bench) -> None:
    heading("tf-idf of", "k", "`--algo`", "right: median", "worst", "NMI", "iterations", "time", "target")
    for name, k, target in [("classic3", 3, 0.98), ("20news", 20, None)]:
        if not ((path := bench.real(f"{name}.mtx.gz")) and (classes := bench.real(f"{name}.labels.txt"))):
            continue
        for method in METHODS:
            runs = []
            for seed in bench.seeds:
                flags = ["--algo", *method.split(), "--seed", seed, "--labels", classes]
                found = bench.result("cluster", path, "-k", k, "--tfidf", *flags)
                table = contingency_matrix(classes.read_text().split(), np.loadtxt(bench.folder / "result/labels.txt"))
                right = table[linear_sum_assignment(table, maximize=True)].sum() / table.sum()
                runs.append((right, found["clusters"]["nmi"], found["iterations"], seconds_to_result(found)))
            right, nmi, iterations, seconds = map(statistics.median, zip(*runs, strict=True))
            verdict = bench.verdict(f"{target:.0%}", right >= target) if target and method == METHODS[0] else ""
            figures = f"{right:.1%}", f"{min(runs)[0]:.1%}", f"{nmi:.3f}", f"{iterations:.0f}", duration(seconds)
            row(name, k, f"`{method}`", *figures, verdict)
