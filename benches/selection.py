"""What `partwise select` recommends on planted and on real data, and what `--missing` recovers."""

from collections.abc import Callable

import numpy as np
from bench import Bench, Matrix, duration, heading, row, seconds_to_result

TRIALS, LEAST_FOUND = 10, 9
SHAPE = (300, 500)
MISSING, MOST_ERROR = 0.4, 0.02
NOISES: list[tuple[str, str, Callable[[np.random.Generator, Matrix], Matrix]]] = [
    ("normal noise of half the mean, cut at 0", "frobenius", lambda random, x: random.normal(x, x.mean() / 2).clip(0)),
    ("uniform noise up to half the mean", "frobenius", lambda random, x: random.uniform(x, x + x.mean() / 2)),
    ("Poisson counts of mean 2", "kl", lambda random, x: random.poisson(2 * x / x.mean())),
]


def planted(random: np.random.Generator, rank: int) -> Matrix:
    """A product of uniform factors, of which half the entries are zero."""
    w, h = (random.random(shape) * (random.random(shape) < 0.5) for shape in ((SHAPE[0], rank), (rank, SHAPE[1])))
    return w @ h


def trials(bench: Bench) -> None:
    heading("planted k from 3 to 9, `-k 2..12`", "found", "of those, clear", "a run", "target")
    for name, loss, with_noise in NOISES:
        found, clear, seconds = 0, 0, 0.0
        for trial in range(TRIALS):
            random, rank = np.random.default_rng(trial), 3 + trial % 7
            np.save(bench.folder / "x.npy", with_noise(random, planted(random, rank)))
            report = bench.result("select", bench.folder / "x.npy", "-k", "2..12", "--loss", loss, "--seed", trial)
            found += report["recommended_k"] == rank
            clear += report["recommended_k"] == rank and report["selection"]["clear"]
            seconds += seconds_to_result(report) / TRIALS
        verdict = bench.verdict(str(LEAST_FOUND), found >= LEAST_FOUND)
        row(f"{name}, `--loss {loss}`", f"{found} of {TRIALS}", clear, duration(seconds), verdict)


def leukaemia(bench: Bench) -> None:
    if path := bench.real("all_aml.npy"):
        heading("ALL/AML: held-out error, stability", *range(1, 9), "recommended")
        for flags in ("--loss frobenius", "--loss kl", "--log1p"):
            report = bench.result("select", path, "-k", "1..8", *flags.split())
            cells = (f"{one['held_out_error']:.3f}, {one['stability']:.2f}" for one in report["selection"]["table"])
            row(
                f"`{flags}`",
                *cells,
                f"{report['recommended_k']}{'' if report['selection']['clear'] else ', not clear'}",
            )


def recovery(bench: Bench) -> None:
    errors = []
    for seed in bench.seeds:
        random = np.random.default_rng(seed)
        x, hidden = planted(random, 8), random.random(SHAPE) < MISSING
        np.save(bench.folder / "x.npy", np.where(hidden, np.nan, x))
        bench.nmf(bench.folder / "x.npy", "-k", 8, "--missing", "--seed", seed)
        w, h = (np.load(bench.folder / "result" / name) for name in ("W.npy", "H.npy"))
        errors.append(float(np.linalg.norm((w @ h - x)[hidden]) / np.linalg.norm(x[hidden])))
    heading(f"planted k = 8, {MISSING:.0%} missing", "the worst", "target")
    row("error on the missing entries", f"{max(errors):.1e}", bench.verdict(str(MOST_ERROR), max(errors) <= MOST_ERROR))


def run(bench: Bench) -> None:
    recovery(bench)
    trials(bench)
    leukaemia(bench)
