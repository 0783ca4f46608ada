"""A study of strong and weak scaling, over process counts and algorithms, to CSV files and a page of plots.

Arguments after `--` go to `partwise nmf`, such as `-- --plain --precision f32`. The program is built first, unless
the environment variable PARTWISE names one.
"""

import argparse
import contextlib
import csv
import itertools
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict, fields
from pathlib import Path

from runs import Case, Run, measure
from summary import Point, summarize

MPIRUN = Path(__file__).resolve().parent.parent / "mpirun"
# The flags of `partwise nmf` that the study sets, and records.
OWN_FLAGS = ("--algo", "--seed", "-k", "--components", "--threads", "--max-iter", "-o", "--output")
BAD_USAGE = 2


def positive(text: str) -> int:
    """A count, which may be written as 1e6."""
    with contextlib.suppress(ValueError):
        if 1 <= float(text) < 2**63 and float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"expected a whole number from 1, but got {text!r}")


def counts(text: str) -> list[int]:
    return sorted(set(map(positive, text.split(","))))


def names(text: str) -> list[str]:
    return list(dict.fromkeys(text.split(",")))


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="launch/scaling", description=__doc__)
    add = parser.add_argument
    add("-o", "--output", type=Path, default="scaling-study", metavar="DIR", help="(default: %(default)s)")
    add("--processes", type=counts, metavar="P,P,...", help="(default: 1, 2, 4, ... up to the cores or the allocation)")
    add("--threads", type=positive, default=1, metavar="N", help="in each process (default: 1)")
    add("--algos", type=names, default="did,dbcd,hpc-anls", metavar="A,A,...", help="(default: %(default)s)")
    add("-k", "--components", type=positive, default=20, metavar="K", help="(default: 20)")
    add("--scaling", choices=["strong", "weak"], help="only this kind (default: both)")
    add("--input", metavar="FILE", help="your own matrix, for strong scaling only (default: generated ones)")
    add("--rows", type=positive, default=1000, metavar="M", help="of generated matrices (default: 1000)")
    add("--columns", type=positive, default=50000, metavar="N", help="all, or if weak each process's (default: 50000)")
    add("--density", type=float, metavar="D", help="generate sparse matrices (default: dense ones)")
    add("--iterations", type=positive, default=30, metavar="N", help="in each run (default: 30)")
    add("--repeats", type=positive, default=3, metavar="N", help="runs behind each median (default: 3)")
    add("--launcher", metavar="COMMAND", help="with {} for the processes (default: srun in a SLURM job, else mpirun)")
    end = words.index("--") if "--" in words else len(words)
    study = parser.parse_args(words[:end])
    study.flags = words[end + 1 :]

    in_slurm = "SLURM_JOB_ID" in os.environ
    if not study.processes:
        most = int(os.environ.get("SLURM_NTASKS", max(len(os.sched_getaffinity(0)) // study.threads, 1)))
        study.processes = sorted({2**power for power in range(most.bit_length())} | {most})
    if not study.launcher and in_slurm:
        plugin = os.environ.get("SLURM_MPI_TYPE", "pmix")
        study.launcher = f"srun --mpi={plugin} --kill-on-bad-exit --cpus-per-task={study.threads} --ntasks={{}}"
    study.launcher = study.launcher or f"'{MPIRUN}' {'--bind-to none' if study.threads > 1 else ''} -np {{}}"
    if "{}" not in study.launcher:
        parser.error("--launcher needs {} where the number of processes goes, as in 'mpirun -np {}'")
    if not shutil.which(program := shlex.split(study.launcher)[0]):
        parser.error(f"the launcher {program} cannot be found; give another with --launcher")
    if study.input and study.scaling == "weak":
        parser.error("--input is for strong scaling; weak scaling generates its matrices")
    study.scaling = "strong" if study.input else study.scaling
    if taken := [flag for flag in study.flags if flag.split("=")[0] in OWN_FLAGS]:
        parser.error(f"the study sets {taken[0]} itself, so it cannot come after --")
    return study


def cases(study: argparse.Namespace) -> list[Case]:
    """Repeats come last, so that a slow spell falls on all cases alike and a study that is cut short has them all."""

    def matrix(scaling: str, processes: int) -> str:
        size = f"{study.rows}x{study.columns * (processes if scaling == 'weak' else 1)}"
        generated = f"uniform:{size}" if study.density is None else f"sparse:{size},density={study.density}"
        return study.input or generated

    kinds = [study.scaling] if study.scaling else ["strong", "weak"]
    every = itertools.product(range(study.repeats), kinds, study.algos, study.processes)
    return [Case(scaling, algo, count, seed, matrix(scaling, count)) for seed, scaling, algo, count in every]


def conduct(study: argparse.Namespace) -> tuple[list[Run], int]:
    """Makes every run, and adds each to runs.csv as it ends. Returns those that succeeded, and how many did not."""
    flags = ["-k", study.components, "--threads", study.threads, "--max-iter", study.iterations, *study.flags]
    runs, failures, planned = [], 0, cases(study)
    with (study.output / "runs.csv").open("x", newline="", buffering=1) as file:
        table = csv.DictWriter(file, [field.name for field in fields(Run)], lineterminator="\n")
        table.writeheader()
        for number, case in enumerate(planned, 1):
            print(f"run {number} of {len(planned)}: {case.scaling}, {case.algo}, P = {case.processes}", file=sys.stderr)
            try:
                runs.append(measure(case, study.launcher, flags, study.output))
                table.writerow(asdict(runs[-1]))
            except subprocess.CalledProcessError as failure:
                failures += 1
                if failure.returncode == BAD_USAGE:
                    break
    if not runs:
        (study.output / "runs.csv").unlink()
    return runs, failures


def report(points: list[Point], folder: Path) -> None:
    with (folder / "summary.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, [field.name for field in fields(Point)], lineterminator="\n")
        table.writeheader()
        table.writerows(map(asdict, points))
    print("scaling  algo      processes  ms an iteration  speed-up  efficiency  communication")
    for point in points:
        times = f"{1000 * point.iteration_seconds:17.3f}{point.speedup:10.2f}{point.efficiency:12.0%}"
        share = point.communication_seconds / point.iteration_seconds
        print(f"{point.scaling:9}{point.algo:10}{point.processes:9}{times}{share:15.0%}")
    words = [os.environ["PARTWISE"], "report", str(folder), "--output", str(folder / "report.html"), "--force"]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    print(f"{folder}: runs.csv, summary.csv, report.html")


def main() -> str | None:
    study = parse(sys.argv[1:])
    if (study.output / "runs.csv").exists():
        return f"error: {study.output} holds a study; choose another place with --output"
    try:
        study.output.mkdir(parents=True, exist_ok=True)
        runs, failures = conduct(study)
        if runs:
            report(summarize(runs), study.output)
    except (OSError, subprocess.CalledProcessError) as error:
        return f"error: {error}"
    return f"error: {failures} of the runs failed, as shown above, and are left out" if failures else None


if __name__ == "__main__":
    sys.exit(main())
