"""What the benchmarks share: their inputs, running the program, and their tables."""

import gzip
import json
import os
import shutil
import statistics
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

ROOT = Path(__file__).resolve().parent.parent
MPIRUN = ROOT / "launch" / "mpirun"
CORES = len(os.sched_getaffinity(0))
PLAIN_ITERATIONS = ("--plain", "--tol", "0", "--max-iter", "20")

Report = dict[str, Any]
# A NumPy array, or a SciPy sparse one.
Matrix = Any
# Seconds, given a seed.
Measure = Callable[[int], float]


@dataclass
class Bench:
    folder: Path
    seeds: range
    # Where plots go.
    output: Path
    launcher: Sequence[object] = (MPIRUN,)
    missed: bool = False

    def partwise(self, *arguments: object, processes: int = CORES, wrapper: Sequence[str] = ()) -> None:
        launcher = [*self.launcher, "-np", processes] if processes > 1 else []
        words = [*launcher, *wrapper, os.environ["PARTWISE"], *arguments, "--force", "--quiet"]
        subprocess.run([str(word) for word in words], check=True, stdout=subprocess.DEVNULL)

    def nmf(self, *arguments: object, processes: int = CORES, wrapper: Sequence[str] = ()) -> Report:
        return self.result("nmf", *arguments, processes=processes, wrapper=wrapper)

    def result(self, *arguments: object, processes: int = CORES, wrapper: Sequence[str] = ()) -> Report:
        self.partwise(*arguments, "-o", self.folder / "result", processes=processes, wrapper=wrapper)
        report: Report = json.loads((self.folder / "result" / "run.json").read_text())
        return report

    def with_peak(self, *arguments: object, processes: int) -> tuple[Report, int]:
        """A run of `nmf`, and the peak resident bytes of its largest process."""
        peaks = self.folder / "peaks"
        peaks.unlink(missing_ok=True)
        timed = ["time", "--format=%M", "--append", f"--output={peaks}"]
        return self.nmf(*arguments, processes=processes, wrapper=timed), max(map(int, peaks.read_text().split())) * 1024

    def keep_result(self, place: Path) -> None:
        """Moves the latest result folder, so that later runs leave it alone."""
        shutil.rmtree(place, ignore_errors=True)
        (self.folder / "result").rename(place)

    def plain_iteration(self, *arguments: object, processes: int = CORES) -> Measure:
        """Measures the mean time of a `--plain` iteration, leaving out the first."""

        def seconds(seed: int) -> float:
            history = self.nmf(*arguments, *PLAIN_ITERATIONS, "--seed", seed, processes=processes)["history"]
            return statistics.fmean(after["seconds"] - before["seconds"] for before, after in pairwise(history))

        return seconds

    def medians(self, *measures: Measure) -> list[float]:
        """The median over seeds of each measure. They take turns, so that a slow spell falls on all alike."""
        rounds = [[measure(seed) for measure in measures] for seed in self.seeds]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    def generated(self, description: str) -> Path:
        path = self.folder / ("generated.mtx" if description.startswith("sparse") else "generated.npy")
        self.partwise("generate", description, "-o", path)
        return path

    def real(self, name: str) -> Path | None:
        """A file of real data, or None with a notice."""
        path = Path(os.environ.get("PARTWISE_DATA", "PARTWISE_DATA")) / "data" / name
        return path if found(path) else None

    def fashion_mnist(self) -> Path | None:
        """All 70,000 images, one to a column."""
        parts = [Path(os.environ["FASHION_MNIST"]) / f"{part}-images-idx3-ubyte.gz" for part in ("train", "t10k")]
        if not all(map(found, parts)):
            return None
        pixels = b"".join(gzip.decompress(part.read_bytes())[16:] for part in parts)
        np.save(self.folder / "fashion.npy", np.frombuffer(pixels, np.uint8).reshape(-1, 784).T)
        return self.folder / "fashion.npy"

    def mnist_training_images(self) -> Path | None:
        if (path := self.real("mnist.npy.gz")) is None:
            return None
        with gzip.open(path) as file:
            np.save(self.folder / "mnist.npy", np.load(file)[:, :60000])
        return self.folder / "mnist.npy"

    def verdict(self, target: str, met: bool) -> str:
        self.missed |= not met
        return f"{target}: {'met' if met else 'MISSED'}"


def load(path: Path) -> Matrix:
    """The matrix in f64; a sparse one in CSR."""
    matrix = scipy.io.mmread(path, spmatrix=False).tocsr() if ".mtx" in path.suffixes else np.load(path)
    return matrix.astype(np.float64)


def seconds_to_result(report: Report) -> float:
    """Without reading and writing."""
    return float(report["seconds"]["init"] + report["seconds"]["solve"])


def found(path: Path) -> bool:
    if not path.exists():
        print(f"(skipped: there is no {path})")
    return path.exists()


def heading(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
