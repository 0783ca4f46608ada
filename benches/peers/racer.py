"""What every program in the race is given, and how it is timed and judged."""

import os
import re
import signal
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import scipy.sparse
from bench import MPIRUN, Matrix, load

TRIAL_ITERATIONS = 3
ENDLESS = 100_000

Setting = TypeVar("Setting")


@dataclass
class Problem:
    name: str
    path: Path
    k: int
    folder: Path
    copies: dict[str, Path] = field(default_factory=dict)

    @cached_property
    def x(self) -> Matrix:
        return load(self.path)

    @property
    def sparse(self) -> bool:
        return bool(scipy.sparse.issparse(self.x))

    def error(self, w: Matrix, h: Matrix) -> float:
        """‖X − WH‖ / ‖X‖, from the factors alone."""
        w, h, values = w.astype(np.float64), h.astype(np.float64), self.x.data if self.sparse else self.x.ravel("K")
        assert w.min() >= 0 and h.min() >= 0
        fitted = 2 * np.vdot(w, self.x @ h.T) - np.vdot(w.T @ w, h @ h.T)
        return float(np.sqrt(1 - fitted / np.vdot(values, values)))

    def copy(self, name: str, write: Callable[[Path], object]) -> Path:
        """X in a peer's own format, written once."""
        if name not in self.copies:
            self.copies[name] = self.folder / name
            write(self.copies[name])
        return self.copies[name]

    def raw_doubles(self) -> Path:
        """Column after column."""
        return self.copy("x.bin", self.x.T.tofile)


@dataclass
class Command:
    words: Sequence[object]
    processes: int = 1
    threads: int = 1

    def line(self, wrapper: Sequence[object] = ()) -> list[str]:
        launcher = [MPIRUN, "-np", self.processes] if self.processes > 1 else []
        return [str(word) for word in (*launcher, *wrapper, *self.words)]

    def environment(self) -> dict[str, str]:
        return os.environ | {"OMP_NUM_THREADS": str(self.threads), "OPENBLAS_NUM_THREADS": str(self.threads)}

    def run(self, folder: Path) -> tuple[str, float, int]:
        """Its output, its seconds from launch to exit, and the sum of its processes' peak resident bytes."""
        peaks = folder / "peaks"
        peaks.unlink(missing_ok=True)
        line, start = self.line(["time", "--format=%M", "--append", f"--output={peaks}"]), time.perf_counter()
        output = subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True, env=self.environment()).stdout
        return output, time.perf_counter() - start, 1024 * sum(map(int, peaks.read_text().split()))

    def output(self) -> Generator[str, None, None]:
        """Its lines as they come. It is ended once no more are wanted."""
        with subprocess.Popen(self.line(), stdout=subprocess.PIPE, text=True, env=self.environment()) as process:
            try:
                yield from process.stdout or ()
            finally:
                process.send_signal(signal.SIGTERM)


@dataclass
class Finish:
    """A run that was to reach an error. If it did not, its times are lower bounds."""

    seconds: float
    whole_seconds: float
    peak_bytes: int
    reached: bool
    # Seconds and error after each iteration.
    curve: list[tuple[float, float]]


class Racer(ABC):
    name: str
    problem: Problem

    @abstractmethod
    def iteration(self, seed: int) -> float:
        """The seconds of one iteration."""

    @abstractmethod
    def finish(self, seed: int, target: float, limit: float) -> Finish:
        """A run to the error `target`, which may be given up after `limit` seconds."""


class Peer(Racer, Generic[Setting]):
    """A program that is told a number of iterations, and runs in whichever of its settings is fastest in a trial.

    It leaves W and Hᵀ as raw doubles, column after column, in the files `stem` + `_W` and `_H`.
    """

    # Where its output gives the time of its iterations, and each one's error.
    seconds_pattern = r"seconds (\S+)"
    error_pattern = r"error (\S+)"

    def __init__(self, problem: Problem) -> None:
        self.problem, self.stem = problem, problem.folder / "factors"
        trials = [(self.seconds(setting, 0, TRIAL_ITERATIONS), setting) for setting in self.settings()]
        seconds, self.setting = min(trials, key=lambda trial: trial[0])
        self.pace = seconds / TRIAL_ITERATIONS

    @abstractmethod
    def settings(self) -> Sequence[Setting]:
        """The choices that a user has of threads, storage and orientation."""

    @abstractmethod
    def command(self, setting: Setting, seed: int, iterations: int, errors: bool) -> Command:
        """With `errors` it prints the error of each iteration, and need not leave a time or factors."""

    def seconds(self, setting: Setting, seed: int, iterations: int) -> float:
        output, *_ = self.command(setting, seed, iterations, errors=False).run(self.problem.folder)
        return float(re.findall(self.seconds_pattern, output)[0])

    def iteration(self, seed: int) -> float:
        """The difference of two runs, which leaves out the checks and copies that each makes."""
        more = 10 if self.pace < 0.5 else 4
        short, long = (self.seconds(self.setting, seed, count) for count in (1, 1 + more))
        return (long - short) / more

    def finish(self, seed: int, target: float, limit: float) -> Finish:
        """An untimed run counts the iterations, and the timed one makes just so many."""
        errors: list[float] = []
        with closing(self.command(self.setting, seed, ENDLESS, errors=True).output()) as lines:
            for found in filter(None, (re.search(self.error_pattern, line) for line in lines)):
                errors.append(float(found[1]))
                if errors[-1] <= target or len(errors) * self.pace > limit:
                    break
        assert errors, f"{self.name} gave no errors"
        iterations = len(errors)
        while True:
            output, whole, peak = self.command(self.setting, seed, iterations, errors=False).run(self.problem.folder)
            seconds = float(re.findall(self.seconds_pattern, output)[0])
            w, h = (np.fromfile(f"{self.stem}_{side}").reshape(self.problem.k, -1) for side in "WH")
            reached = self.problem.error(w.T, h) <= target
            if reached or errors[-1] > target or seconds > limit:
                curve = [(seconds * done / iterations, error) for done, error in enumerate(errors, 1)]
                return Finish(seconds, whole, peak, reached, curve)
            # Its own account of its error was a little too good.
            iterations += 1 + iterations // 20
