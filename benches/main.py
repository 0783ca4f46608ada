"""Partwise's benchmarks. Each prints tables in Markdown, and exits with 1 if it misses a target."""

import argparse
import sys
import tempfile
from pathlib import Path

import accuracy
import algorithms
import cliffs
import cluster
import losses
import memory
import metric
import model
import network
import race
import reading
import report
import resilience
import roofline
import sampling
import scaling
import selection
import sketching
import starts
import svd
import symnmf
import symnmf_sketches
from bench import Bench

MODULES = (
    race,
    roofline,
    cliffs,
    accuracy,
    scaling,
    memory,
    algorithms,
    sampling,
    starts,
    svd,
    sketching,
    symnmf,
    symnmf_sketches,
    losses,
    selection,
    cluster,
    metric,
    reading,
    report,
    resilience,
    network,
    model,
)
BENCHMARKS = {module.__name__: module.run for module in MODULES}


def main() -> int:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("benchmark", choices=BENCHMARKS)
    parser.add_argument("--seeds", type=int, default=5, help="runs behind each median (default: 5)")
    parser.add_argument("-o", "--output", type=Path, default=Path(), help="folder for plots (default: this one)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), range(arguments.seeds), arguments.output)
        BENCHMARKS[arguments.benchmark](bench)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
