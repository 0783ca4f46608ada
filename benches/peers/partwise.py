"""Partwise itself."""

import json
import os
from dataclasses import dataclass

import numpy as np
from bench import CORES, Bench, seconds_to_result

from peers.racer import Command, Finish, Problem, Racer


@dataclass
class Partwise(Racer):
    name: str
    problem: Problem
    bench: Bench
    processes: int = CORES
    flags: tuple[str, ...] = ()

    def iteration(self, seed: int) -> float:
        words = [self.problem.path, "-k", self.problem.k, *self.flags]
        return self.bench.plain_iteration(*words, processes=self.processes)(seed)

    def finish(self, seed: int, target: float, limit: float) -> Finish:
        result = self.problem.folder / "result"
        words = [os.environ["PARTWISE"], "nmf", self.problem.path, "-k", self.problem.k, *self.flags, "--seed", seed]
        words += ["--target-error", target, "-o", result, "--force", "--quiet"]
        _, whole, peak = Command(words, self.processes).run(self.problem.folder)
        report = json.loads((result / "run.json").read_text())
        reached = self.problem.error(np.load(result / "W.npy"), np.load(result / "H.npy")) <= target
        curve = [(report["seconds"]["init"] + step["seconds"], step["relative_error"]) for step in report["history"]]
        return Finish(seconds_to_result(report), whole, peak, reached, curve)
