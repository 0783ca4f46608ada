"""Partwise beside its peers: one iteration, and the time to reach an error."""

import shutil
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import race_plot
from bench import CORES, Bench, duration, found, heading, row
from peers import planc, rcppml
from peers.partwise import Partwise
from peers.planc import Planc, PlancPivoting
from peers.python import Pyplanc, ScikitLearn
from peers.racer import Finish, Problem, Racer
from peers.rcppml import RcppML

PEERS = (ScikitLearn.name, Planc.name, Pyplanc.name, RcppML.name)
PROCESSES, THREADS = f"{CORES} processes", f"{CORES} threads"
VARIANTS = {"f32": ("--precision", "f32"), "f32, sketch": ("--precision", "f32", "--sketch", "lai", "--refine")}
FASTEST = "the fastest"
# A peer is given up after this many times our time, or this many seconds if that is more.
PATIENCE, LEAST_PATIENCE = 25, 5.0


@dataclass
class Heat:
    name: str
    # A file, or a description to generate one from.
    source: Path | str | None
    k: int
    # How many times as fast as a peer we must be.
    musts: dict[str, int]
    error: float = 0.0


def problems(bench: Bench, heats: list[Heat]) -> Iterator[tuple[Heat, Problem]]:
    for heat in heats:
        if heat.source is not None:
            folder = bench.folder / "race"
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            path = bench.generated(heat.source) if isinstance(heat.source, str) else heat.source
            yield heat, Problem(heat.name, path, heat.k, folder)


def peers_for(problem: Problem) -> list[Racer]:
    present: dict[Callable[[Problem], Racer], bool] = {
        ScikitLearn: True,
        Planc: planc.program(problem).exists(),
        Pyplanc: Pyplanc.python().exists(),
        RcppML: rcppml.installed(),
    }
    return [peer(problem) for peer, there in present.items() if there]


def ours_for(bench: Bench, problem: Problem) -> list[Racer]:
    return [Partwise(PROCESSES, problem, bench), Partwise(THREADS, problem, bench, processes=1)]


def against(theirs: float, ours: float, reached: bool = True) -> str:
    more = "" if reached else "> "
    return f"{more}{duration(theirs)}, {more}{theirs / ours:.1f}×" + (": it WINS" if reached and theirs < ours else "")


def verdicts(bench: Bench, musts: dict[str, int], times: dict[str, float]) -> str:
    ratios = {name: times[name] / times[PROCESSES] for name in PEERS if name in times}
    ratios[FASTEST] = min(ratios.values())
    judged = [(name, must) for name, must in musts.items() if name in ratios]
    return "; ".join(bench.verdict(f"{must}× {name}", ratios[name] >= must) for name, must in judged)


def iteration_row(bench: Bench, heat: Heat, racers: Sequence[Racer]) -> None:
    medians = bench.medians(*(racer.iteration for racer in racers))
    times = {racer.name: seconds for racer, seconds in zip(racers, medians, strict=True)}
    theirs = [against(times[name], times[PROCESSES]) if name in times else "" for name in PEERS]
    ours = [duration(times[name]) for name in (PROCESSES, THREADS)]
    row(heat.name, heat.k, *ours, *theirs, verdicts(bench, heat.musts, times))


def median_finishes(bench: Bench, racers: Sequence[Racer], target: float) -> dict[str, Finish]:
    """Each racer's median run. They take turns, and the first sets the others' time limit."""
    runs: dict[str, list[Finish]] = {racer.name: [] for racer in racers}
    for seed in bench.seeds:
        limit = LEAST_PATIENCE
        for racer in racers:
            # One that has failed on most seeds has failed in the median.
            if 2 * sum(not run.reached for run in runs[racer.name]) > len(bench.seeds):
                continue
            runs[racer.name].append(racer.finish(seed, target, limit))
            limit = max(LEAST_PATIENCE, PATIENCE * runs[racers[0].name][-1].seconds)

    def median(finishes: list[Finish]) -> Finish:
        ranks = [(not finish.reached, finish.seconds) for finish in finishes]
        return finishes[ranks.index(statistics.median_high(ranks))]

    return {name: median(finishes) for name, finishes in runs.items()}


def error_row(bench: Bench, heat: Heat, finishes: dict[str, Finish]) -> None:
    times = {name: finish.seconds for name, finish in finishes.items()}
    if not finishes[PROCESSES].reached:
        times[PROCESSES] = float("inf")
    ours = [
        "" if name not in times else duration(times[name]) if finishes[name].reached else "not reached"
        for name in (PROCESSES, THREADS, *VARIANTS)
    ]
    theirs = [against(times[name], times[PROCESSES], finishes[name].reached) if name in times else "" for name in PEERS]
    row(f"{heat.name} to {heat.error}", heat.k, *ours, *theirs, verdicts(bench, heat.musts, times))


def whole_process(finish: Finish | None) -> str:
    if finish is None:
        return ""
    return f"{'' if finish.reached else '> '}{duration(finish.whole_seconds)}, {finish.peak_bytes / 1e6:.0f} MB"


def race_iterations(bench: Bench) -> None:
    fashion = bench.fashion_mnist()
    heats = [
        Heat("uniform 5 × 10⁷", "uniform:5x1e7", 3, {ScikitLearn.name: 30}),
        Heat("Fashion-MNIST", fashion, 32, {ScikitLearn.name: 3}),
        Heat("20news", bench.real("20news.mtx.gz"), 20, {ScikitLearn.name: 4}),
        Heat("sparse 10⁴ × 10⁵", "sparse:1e4x1e5,density=0.003", 20, {}),
    ]
    heading("one `--plain` iteration", "k", PROCESSES, THREADS, *PEERS, "target")
    for heat, problem in problems(bench, heats):
        iteration_row(bench, heat, [*ours_for(bench, problem), *peers_for(problem)])
    for heat, problem in problems(bench, [Heat("Fashion-MNIST, by pivoting", fashion, 32, {Planc.name: 4})]):
        if found(planc.program(problem)):
            counts, flags = {PROCESSES: CORES, THREADS: 1}, ("--algo", "hpc-anls")
            ours = [Partwise(name, problem, bench, count, flags) for name, count in counts.items()]
            iteration_row(bench, heat, [*ours, PlancPivoting(problem)])


def race_to_errors(bench: Bench) -> None:
    dense, sparse = {ScikitLearn.name: 10, Planc.name: 5}, {ScikitLearn.name: 6, FASTEST: 2}
    heats = [
        Heat("Fashion-MNIST", bench.fashion_mnist(), 32, dense, 0.2941),
        Heat("ORL", bench.real("orl.npy"), 49, dense, 0.1481),
        Heat("CBCL", bench.real("cbcl.npy"), 49, dense, 0.0861),
        Heat("20news", bench.real("20news.mtx.gz"), 20, sparse, 0.6878),
        Heat("classic", bench.real("classic.mtx.gz"), 30, sparse, 0.8733),
        Heat("planted 1000 × 10⁴", "planted:1000x1e4,rank=20,noise=1", 20, {}, 0.265),
    ]
    results = []
    heading("time to an error", "k", PROCESSES, THREADS, *VARIANTS, *PEERS, "target")
    for heat, problem in problems(bench, heats):
        suited = {name: flags for name, flags in VARIANTS.items() if not (problem.sparse and "--sketch" in flags)}
        variants = [Partwise(name, problem, bench, flags=flags) for name, flags in suited.items()]
        finishes = median_finishes(bench, [*ours_for(bench, problem), *variants, *peers_for(problem)], heat.error)
        error_row(bench, heat, finishes)
        results.append((heat, finishes))
    heading("the same runs from launch to exit, and their memory", PROCESSES, THREADS, *PEERS)
    for heat, finishes in results:
        row(heat.name, *(whole_process(finishes.get(name)) for name in (PROCESSES, THREADS, *PEERS)))
    panels = []
    for heat, finishes in results:
        curves = {name: finishes[name].curve for name in PEERS if name in finishes}
        panels.append((f"{heat.name}, k = {heat.k}", heat.error, {"Partwise": finishes[PROCESSES].curve, **curves}))
    race_plot.draw(panels, bench.output / "race.png")
    print(f"\nThe errors against time are in {bench.output / 'race.png'}")


def run(bench: Bench) -> None:
    race_iterations(bench)
    race_to_errors(bench)
