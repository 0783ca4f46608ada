"""Partwise beside scikit-learn: one iteration, and the time to reach an error."""

from functools import partial

from bench import CORES, Bench, duration, heading, row, seconds_to_result
from scikit_learn import ScikitLearn


def run(bench: Bench) -> None:
    fashion, news = bench.fashion_mnist(), bench.real("20news.mtx.gz")
    iterations = [
        ("uniform 5 × 10⁷", bench.generated("uniform:5x1e7"), 3, 30),
        ("Fashion-MNIST", fashion, 32, 3),
        ("20news", news, 20, 4),
    ]
    errors = [
        ("Fashion-MNIST", fashion, 32, 0.2941, 10),
        ("ORL", bench.real("orl.npy"), 49, 0.1481, 10),
        ("CBCL", bench.real("cbcl.npy"), 49, 0.0861, 10),
        ("20news", news, 20, 0.6878, 6),
        ("classic", bench.real("classic.mtx.gz"), 30, 0.8733, 6),
    ]
    ours = (f"{CORES} processes", f"{CORES} threads", "ratio for processes", "target")

    heading("one `--plain` iteration", "k", "scikit-learn", *ours, "scikit-learn, rearranged")
    for name, path, k, target in iterations:
        if path:
            peers = [ScikitLearn(path, k, rearranged).iteration_seconds for rearranged in (False, True)]
            runs = [bench.plain_iteration(path, "-k", k, processes=count) for count in (CORES, 1)]
            theirs, fastest, *times = bench.medians(*peers, *runs)
            row(name, k, *comparison(bench, theirs, times, target), f"{duration(fastest)}, {fastest / times[0]:.1f}×")

    heading("time to an error", "k", "scikit-learn, rearranged", *ours)
    for name, path, k, error, target in errors:
        if path:
            peer = ScikitLearn(path, k, rearranged=True)
            runs = [partial(seconds_to_error, bench, (path, "-k", k), error, count) for count in (CORES, 1)]
            theirs, *times = bench.medians(partial(peer.seconds_to_error, target=error), *runs)
            row(f"{name} to {error}", k, *comparison(bench, theirs, times, target))


def seconds_to_error(bench: Bench, arguments: tuple[object, ...], error: float, processes: int, seed: int) -> float:
    report = bench.nmf(*arguments, "--target-error", error, "--seed", seed, processes=processes)
    reached = report["stop_reason"] == "target_error"
    return seconds_to_result(report) if reached else float("inf")


def comparison(bench: Bench, theirs: float, ours: list[float], target: int) -> list[str]:
    ratio = theirs / ours[0]
    return [duration(theirs), *map(duration, ours), f"{ratio:.1f}×", bench.verdict(f"{target}×", ratio >= target)]
