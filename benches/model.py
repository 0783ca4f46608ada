"""A latency-bandwidth model of a `did --plain` iteration: fitted to runs, and then taken to 10,000 processes."""

import math
import statistics
from dataclasses import dataclass, replace

import numpy as np
import scipy.optimize
from bench import Bench, duration, heading, row
from namespaces import hosts

K = 32
ITERATIONS = 30
PROCESS_COUNTS = [2**power for power in range(14)] + [10_000]
PREDICTED = [(784, 70_000), (20_000, 1_000_000), (200_000, 200_000)]
# The latency and bytes per second that the switch is set to.
ETHERNET = (0.25e-3, 125e6)


@dataclass
class Case:
    m: int
    n: int
    rows: int
    columns: int

    @property
    def processes(self) -> int:
        return self.rows * self.columns

    def work(self) -> list[float]:
        """The entries of X, the columns of H and the rows of W that a process works on."""
        return [self.m * self.n / self.processes, self.n / self.processes, self.m / (1, self.processes)[self.rows > 1]]


@dataclass
class Network:
    latency: float
    seconds_per_byte: float

    def gather(self, processes: int, doubles: float) -> float:
        """An all-gather or a reduce-scatter, by recursive doubling or halving."""
        rounds = math.ceil(math.log2(processes))
        return rounds * self.latency + 8 * doubles * self.seconds_per_byte * (1 - 1 / processes)

    def allreduce(self, processes: int, doubles: float) -> float:
        """By recursive doubling, or as a reduce-scatter and an all-gather if that is faster."""
        doubling = math.ceil(math.log2(processes)) * (self.latency + 8 * doubles * self.seconds_per_byte)
        return min(doubling, 2 * self.gather(processes, doubles))

    def iteration(self, case: Case) -> float:
        if case.rows == 1:
            return self.allreduce(case.processes, case.m * K + K * K / 2)
        along = self.gather(case.columns, case.m * K / case.rows) + self.gather(case.rows, case.n * K / case.columns)
        return 2 * along + self.allreduce(case.processes, K * K / 2) + self.allreduce(case.processes, K * K)


def measure(bench: Bench, case: Case) -> tuple[float, float]:
    """The median seconds in an iteration of computation, and of collectives."""
    flags = ["-k", K, "--plain", "--threads", 1, "--grid", f"{case.rows}x{case.columns}", "--tol", 0]
    words = [f"uniform:{case.m}x{case.n}", *flags, "--max-iter", ITERATIONS]
    reports = [bench.nmf(*words, "--seed", seed, processes=case.processes) for seed in bench.seeds]
    computation = statistics.median(report["computation"]["most"] for report in reports)
    collectives = statistics.median(report["collectives"]["seconds"] for report in reports)
    return computation / ITERATIONS, collectives / ITERATIONS


def misfit(modelled: list[float], measured: list[float]) -> str:
    ratios = [a / b for a, b in zip(modelled, measured, strict=True)]
    return f"{len(ratios)} cases; the model gives {min(ratios):.2f} to {max(ratios):.2f} of the measured time"


def fit_computation(bench: Bench) -> list[float]:
    sizes = [(32, 400_000), (250, 100_000), (1000, 25_000), (5000, 5000), (25_000, 1000), (100_000, 250)]
    cases = [Case(m, n, 1, 1) for m, n in sizes]
    work, times = np.array([case.work() for case in cases]), [measure(bench, case)[0] for case in cases]
    costs = scipy.optimize.nnls(work / np.c_[times], np.ones(len(cases)))[0]
    row("computation", "a = {:.2f} ns, b = {:.0f} ns, c = {:.0f} ns".format(*1e9 * costs), misfit(work @ costs, times))
    return list(costs)


def fit_network(name: str, bench: Bench, cases: list[Case]) -> Network:
    times = [measure(bench, case)[1] for case in cases]

    def modelled(logarithms: list[float]) -> list[float]:
        return [Network(*np.exp(logarithms)).iteration(case) for case in cases]

    found = scipy.optimize.least_squares(lambda guess: np.log(modelled(guess)) - np.log(times), np.log([1e-5, 1e-9])).x
    network = Network(*np.exp(found))
    constants = f"α = {1e6 * network.latency:.1f} µs, 1/β = {1e-9 / network.seconds_per_byte:.3f} GB/s"
    row(name, constants, misfit(modelled(found), times))
    return network


def calibration(grids: list[tuple[int, int]]) -> list[Case]:
    """Matrices with long messages and little work."""
    return [Case(m, m if rows > 1 else 32 * columns, rows, columns) for rows, columns in grids for m in (64, 256, 1024)]


def predict(costs: list[float], network: Network, m: int, n: int, on_grid: bool) -> list[str]:
    def seconds(processes: int) -> float:
        heights = [rows for rows in range(2, processes + 1) if on_grid and processes % rows == 0] or [1]
        cases = [Case(m, n, rows, processes // rows) for rows in heights]
        return min(float(np.dot(costs, case.work())) + network.iteration(case) for case in cases)

    times = {processes: seconds(processes) for processes in PROCESS_COUNTS}
    efficient = max(processes for processes, time in times.items() if times[1] >= 0.5 * processes * time)
    fastest = min(times, key=times.__getitem__)
    return [f"{efficient:,}", f"{fastest:,}: {duration(times[fastest])}"]


def run(bench: Bench) -> None:
    heading(f"fitted to, with k = {K}", "constants", "fit")
    costs = fit_computation(bench)
    networks = {"shared memory": fit_network("shared memory", bench, calibration([(1, 2), (2, 1)]))}
    with hosts(8, bench.folder) as (switch, launcher):
        switch.latency, switch.bytes_per_second = ETHERNET
        cases = calibration([(1, 2), (1, 4), (1, 8), (2, 2), (2, 4)])
        networks["TCP"] = fit_network("TCP", replace(bench, launcher=launcher), cases)
    titles = [f"{layout}: {what}" for layout in ("columns", "grid") for what in ("50% efficient to", "fastest on")]
    heading("model: dense X", "links as", *titles)
    for m, n in PREDICTED:
        for name, network in networks.items():
            cells = [cell for on_grid in (False, True) for cell in predict(costs, network, m, n, on_grid)]
            row(f"{m:,} × {n:,}", name, *cells)
