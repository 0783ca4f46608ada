"""The peers that are Python libraries: scikit-learn's coordinate descent, and pyplanc's HALS."""

import os
import sys
from itertools import product
from pathlib import Path

from bench import CORES

from peers.racer import Command, Peer

# Threads; whether it gets Xᵀ; whether that is stored by rows or by columns.
Setting = tuple[int, bool, str]


class ScikitLearn(Peer[Setting]):
    name = "scikit-learn"
    storages: tuple[str, ...] = ("rows", "columns")

    @staticmethod
    def python() -> Path:
        return Path(sys.executable)

    def settings(self) -> list[Setting]:
        return list(product(sorted({1, CORES}), (False, True), self.storages))

    def command(self, setting: Setting, seed: int, iterations: int, errors: bool) -> Command:
        (threads, transposed, storage), script = setting, Path(__file__).with_name("python_run.py")
        words = [self.python(), script, self.name, self.problem.path, self.problem.k, seed, iterations, self.stem]
        flags = ["--threads", threads, "--storage", storage, *["--transposed"] * transposed, *["--errors"] * errors]
        return Command([*words, *flags], threads=threads)


class Pyplanc(ScikitLearn):
    name = "pyplanc"
    storages = ("columns",)

    @staticmethod
    def python() -> Path:
        """It needs an older NumPy, so it has an environment of its own."""
        return Path(os.environ.get("PYPLANC_PYTHON", "PYPLANC_PYTHON"))
