"""One `hpc-anls` iteration beside PLANC's. `PLANC` names its program for dense input, `dense_distnmf`."""

import os
import re
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from bench import CORES, MPIRUN, Bench, duration, found, heading, row

K, ITERATIONS, TARGET = 32, 20, 4
# PLANC's number for alternating least squares by block principal pivoting.
ANLS_BPP = 2


def planc_iteration(program: Path, matrix: Path, shape: tuple[int, ...], grid: str, seed: int) -> float:
    options = {"-a": ANLS_BPP, "-i": matrix, "-d": f"{shape[0]} {shape[1]}", "-p": grid, "-k": K, "-t": ITERATIONS}
    words = [MPIRUN, "-np", CORES, program, "--seed", 1 + seed, *(word for pair in options.items() for word in pair)]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    log = subprocess.run([str(word) for word in words], check=True, capture_output=True, text=True, env=environment)
    return float(re.findall(r"NMF took (\S+) secs", log.stdout)[0]) / ITERATIONS


def our_iteration(bench: Bench, path: Path, flags: tuple[str, ...], seed: int) -> float:
    report = bench.nmf(
        path, "-k", K, "--algo", "hpc-anls", *flags, "--tol", 0, "--max-iter", ITERATIONS, "--seed", seed
    )
    return float(report["seconds"]["solve"]) / ITERATIONS


def run(bench: Bench) -> None:
    program, path = Path(os.environ.get("PLANC", "PLANC")), bench.fashion_mnist()
    if not found(program) or path is None:
        return
    x, raw = np.load(path), bench.folder / "fashion.bin"
    x.T.astype(np.float64).tofile(raw)
    peers = [partial(planc_iteration, program.resolve(), raw, x.shape, grid) for grid in (f"1 {CORES}", f"{CORES} 1")]
    ours = [partial(our_iteration, bench, path, flags) for flags in (("--plain",), ())]
    *theirs, plain, extrapolated = bench.medians(*peers, *ours)
    ratio = min(theirs) / plain
    heading("one `hpc-anls` iteration", "k", "PLANC", "`--plain`", "extrapolated", "ratio for `--plain`", "target")
    times = map(duration, (min(theirs), plain, extrapolated))
    row("Fashion-MNIST", K, *times, f"{ratio:.1f}×", bench.verdict(f"{TARGET}×", ratio >= TARGET))
