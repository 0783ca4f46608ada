"""PLANC's `distnmf`. `PLANC` names the folder that has its programs, `dense_distnmf` and `sparse_distnmf`."""

import os
from pathlib import Path

import numpy as np
from bench import CORES

from peers.racer import Command, Peer, Problem

# PLANC's numbers for its algorithms.
HALS, ANLS_BPP = 1, 2


def program(problem: Problem) -> Path:
    return Path(os.environ.get("PLANC", "PLANC")).resolve() / f"{'sparse' if problem.sparse else 'dense'}_distnmf"


class Planc(Peer[str]):
    """Its setting is the process grid."""

    name = "PLANC"
    algorithm = HALS
    seconds_pattern = r"NMF took (\S+) secs"
    error_pattern = r"::relative error::(\S+)"

    def settings(self) -> list[str]:
        return [f"1 {CORES}", f"{CORES} 1"]

    def command(self, setting: str, seed: int, iterations: int, errors: bool) -> Command:
        (m, n), problem = self.problem.x.shape, self.problem
        matrix = problem.copy("x.txt", self.write_triples) if problem.sparse else problem.raw_doubles()
        # It would leave the end of a longer file in place.
        for side in "WH":
            Path(f"{self.stem}_{side}").unlink(missing_ok=True)
        words = [program(problem), "-a", self.algorithm, "-i", matrix, "-d", f"{m} {n}", "-p", setting, "-k", problem.k]
        return Command([*words, "-t", iterations, "--seed", 1 + seed, "-e", int(errors), "-o", self.stem], CORES)

    def write_triples(self, path: Path) -> None:
        entries = self.problem.x.tocoo()
        np.savetxt(path, np.c_[entries.row, entries.col, entries.data], fmt="%d %d %.17g")


class PlancPivoting(Planc):
    algorithm = ANLS_BPP
