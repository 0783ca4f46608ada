"""RcppML, the R package."""

import shutil
import subprocess
from itertools import product
from pathlib import Path

import scipy.io
from bench import CORES

from peers.racer import Command, Peer

# Threads, and whether it gets Xᵀ.
Setting = tuple[int, bool]


def installed() -> bool:
    probe = ["Rscript", "-e", "library(RcppML)"]
    return bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True).returncode == 0


class RcppML(Peer[Setting]):
    name = "RcppML"

    def settings(self) -> list[Setting]:
        return list(product(sorted({1, CORES}), (False, True)))

    def command(self, setting: Setting, seed: int, iterations: int, errors: bool) -> Command:
        (threads, transposed), problem = setting, self.problem
        matrix = problem.copy("x.mtx", self.write_sparse) if problem.sparse else problem.raw_doubles()
        numbers = [*problem.x.shape, problem.k, seed, iterations, threads, int(transposed), int(errors)]
        return Command(["Rscript", Path(__file__).with_name("rcppml.R"), matrix, self.stem, *numbers], threads=threads)

    def write_sparse(self, path: Path) -> None:
        scipy.io.mmwrite(path, self.problem.x, symmetry="general")
