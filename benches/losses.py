"""Other losses: an iteration beside scikit-learn's, the default beside plain updates, and topics under KL."""

import math
import statistics
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from bench import CORES, Bench, Matrix, Report, duration, heading, load, row
from graphs import time_or_never
from sklearn.decomposition import non_negative_factorization
from sklearn.metrics import normalized_mutual_info_score
from threadpoolctl import threadpool_limits

PEER_ITERATIONS = 4
PLAIN_ITERATIONS = 300
MOST_DIVERGENCE, LEAST_NMI = 854_400, 0.93


def scikit_learn(x: Matrix, k: int, threads: int, seed: int) -> float:
    """One iteration, as the difference between two runs."""

    def seconds(count: int) -> float:
        began = time.perf_counter()
        non_negative_factorization(
            x, n_components=k, init="random", solver="mu", beta_loss=1, tol=0, max_iter=count, random_state=seed
        )
        return time.perf_counter() - began

    with threadpool_limits(threads):
        return (seconds(1 + PEER_ITERATIONS) - seconds(1)) / PEER_ITERATIONS


def iterations(bench: Bench) -> None:
    heading("one `--plain` iteration under KL", "k", f"{CORES} processes", "f32", "scikit-learn", "ratio", "target")
    for name, path, k, least in (
        ("20news", bench.real("20news.mtx.gz"), 20, 12),
        ("Fashion-MNIST", bench.fashion_mnist(), 32, 0),
    ):
        if path is not None:
            x = load(path)
            turned = x.T.copy() if isinstance(x, np.ndarray) else x.T.tocsr()
            settings = [partial(scikit_learn, held, k, threads) for held, threads in product((x, turned), {1, CORES})]
            ours = (
                bench.plain_iteration(path, "-k", k, "--loss", "kl", "--precision", kind) for kind in ("f64", "f32")
            )
            double, single, peer = bench.medians(*ours, min(settings, key=lambda setting: setting(0)))
            verdict = bench.verdict(f"{least}×", peer >= least * double) if least else ""
            row(name, k, duration(double), duration(single), duration(peer), f"{peer / double:.1f}×", verdict)


def seconds_to(objective: float, report: Report) -> float:
    return float(
        next((record["seconds"] for record in report["history"] if record["objective"] <= objective), math.inf)
    )


def acceleration(bench: Bench) -> None:
    heading(f"to the objective of {PLAIN_ITERATIONS} plain iterations", "flags", "plain", "default", "ratio", "its end")
    for name, file, flags in (
        ("20news", "20news.mtx.gz", "-k 20 --loss kl"),
        ("classic", "classic.mtx.gz", "-k 30 --loss kl"),
        ("CBCL", "cbcl.npy", "-k 25 --loss kl"),
        ("CBCL", "cbcl.npy", "-k 25 --loss beta=0.5"),
        ("ALL/AML", "all_aml.npy", "-k 5 --loss is"),
        ("ALL/AML", "all_aml.npy", "-k 5 --loss reverse-kl"),
        ("20news", "20news.mtx.gz", "-k 20 --missing"),
    ):
        if path := bench.real(file):
            rounds = []
            for seed in bench.seeds:
                given = (path, *flags.split(), "--seed", seed)
                plain, default = (
                    bench.nmf(*given, "--plain", "--tol", 0, "--max-iter", PLAIN_ITERATIONS),
                    bench.nmf(*given),
                )
                goal = plain["history"][-1]["objective"]
                rounds.append((seconds_to(goal, plain), seconds_to(goal, default), default["objective"] / goal - 1))
            slow, fast, end = map(statistics.median, zip(*rounds, strict=True))
            row(name, f"`{flags}`", duration(slow), time_or_never(fast), f"{slow / fast:.1f}×", f"{end:+.2%}")


def topics(bench: Bench, path: Path) -> None:
    classes, found = path.with_name("classic3.labels.txt").read_text().split(), []
    for seed in bench.seeds:
        report = bench.nmf(path, "-k", 3, "--loss", "kl", "--seed", seed)
        w, h = (np.load(bench.folder / "result" / name) for name in ("W.npy", "H.npy"))
        found.append((report["objective"], normalized_mutual_info_score(classes, (w * h.sum(axis=1)).argmax(axis=1))))
    divergence, nmi = max(one[0] for one in found), min(one[1] for one in found)
    heading("classic3, `--loss kl -k 3`", "the worst", "target")
    row("divergence", f"{divergence:,.0f}", bench.verdict(f"{MOST_DIVERGENCE:,}", divergence <= MOST_DIVERGENCE))
    row("NMI", f"{nmi:.3f}", bench.verdict(str(LEAST_NMI), nmi >= LEAST_NMI))


def run(bench: Bench) -> None:
    iterations(bench)
    acceleration(bench)
    if path := bench.real("classic3.mtx.gz"):
        topics(bench, path)
