"""The algorithms of `partwise symnmf` beside each other, its published targets, and pyplanc's Gauss-Newton."""

import re
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench import CORES, Bench, Report, duration, heading, row
from graphs import close_to, median_seconds_to, planted_graph, seconds_to, similarities, time_or_never
from peers.python import Pyplanc
from peers.racer import Command

ALGORITHMS = ("hals", "bpp", "cd", "pgncg", "tsvd --refine")
MOST_SECONDS = 20
RACE_ERROR, LEAST_RATIO = 0.387, 10
EMAIL = "email-Eu-core/"


def symnmf(bench: Bench, path: Path, k: int, flags: str, seed: int) -> Report:
    return bench.result("symnmf", path, "-k", k, *flags.split(), "--seed", seed)


def cases(bench: Bench) -> Iterator[tuple[str, Path | None, int, str]]:
    yield "similarities of 5000 images", similarities(bench, 5000), 16, ""
    yield "ORL, XᵀX", bench.real("orl.npy"), 60, "--gram"
    yield "classic, XᵀX", bench.real("classic.mtx.gz"), 30, "--gram"
    yield "email-Eu-core", bench.real(EMAIL + "email-Eu-core.txt"), 42, "--normalize"
    yield "planted graph, 10⁵ nodes", planted_graph(bench, 10**5, 16)[0], 16, "--normalize"


def compare(bench: Bench) -> None:
    heading("time to come close, final error", "k", *(f"`{name}`" for name in ALGORITHMS))
    for name, path, k, flags in cases(bench):
        if path is not None:
            runs = [
                partial(symnmf, bench, path, k, f"{flags} --algo {name} --max-time {MOST_SECONDS}")
                for name in ALGORITHMS
            ]
            columns = list(zip(*([run(seed) for run in runs] for seed in bench.seeds), strict=True))
            error = close_to([report for column in columns for report in column])
            errors = (statistics.median(report["relative_error"] for report in column) for column in columns)
            times = (time_or_never(median_seconds_to(error, column)) for column in columns)
            row(name, k, *(f"{time}, {final:.5g}" for time, final in zip(times, errors, strict=True)))


def quality(bench: Bench) -> None:
    heading("default settings", "k", "measure", "median", "worst", "target for the median")
    for name, file, k, most in (("classic, XᵀX", "classic.mtx.gz", 30, 0.378), ("ORL, XᵀX", "orl.npy", 60, 0.00145)):
        if path := bench.real(file):
            errors = [symnmf(bench, path, k, "--gram", seed)["relative_error"] for seed in bench.seeds]
            median = statistics.median(errors)
            row(name, k, "error", f"{median:.4g}", f"{max(errors):.4g}", bench.verdict(str(most), median <= most))
    for file, k, least in ((EMAIL + "email-Eu-core.txt", 42, 0.67), ("cora/adjacency.mtx.gz", 7, 0.29)):
        if path := bench.real(file):
            flags = f"--normalize --labels {path.with_name('labels.txt')}"
            scores = [symnmf(bench, path, k, flags, seed)["clusters"]["nmi"] for seed in bench.seeds]
            median, name = statistics.median(scores), f"{path.parent.name}, `--normalize`"
            row(name, k, "NMI", f"{median:.3f}", f"{min(scores):.3f}", bench.verdict(str(least), median >= least))


def race(bench: Bench, path: Path) -> None:
    def ours(flags: str, seed: int) -> float:
        return seconds_to(RACE_ERROR, symnmf(bench, path, 30, f"--gram --target-error {RACE_ERROR} {flags}", seed))

    def peer(seed: int) -> float:
        words = [Pyplanc.python(), Path(__file__).parent / "peers" / "gnsym_run.py", path, 30, seed, RACE_ERROR, CORES]
        # It calls BLAS from its own threads.
        words = ["env", "OPENBLAS_NUM_THREADS=1", *words]
        return float(re.findall(r"seconds (\S+)", Command(words, threads=CORES).run(bench.folder)[0])[0])

    default, single, other = bench.medians(partial(ours, ""), partial(ours, "--precision f32"), peer)
    heading(f"classic, XᵀX, k = 30, to {RACE_ERROR}", "2 processes", "f32", "pyplanc `gnsym`", "ratio", "target")
    verdict = bench.verdict(f"{LEAST_RATIO}×", other >= LEAST_RATIO * default)
    row("time", duration(default), duration(single), time_or_never(other), f"{other / default:.0f}×", verdict)


def run(bench: Bench) -> None:
    quality(bench)
    compare(bench)
    if (path := bench.real("classic.mtx.gz")) and Pyplanc.python().exists():
        race(bench, path)
