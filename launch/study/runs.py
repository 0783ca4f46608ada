"""One run of a scaling study, and what is recorded of it."""

import json
import os
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Case:
    scaling: str
    algo: str
    processes: int
    seed: int
    matrix: str


@dataclass
class Run(Case):
    """A line of runs.csv."""

    rows: int
    columns: int
    nonzeros: int
    components: int
    threads: int
    grid: str
    iterations: int
    read_seconds: float
    init_seconds: float
    solve_seconds: float
    write_seconds: float
    # These five are for one iteration. Its time is split as that of the mean process is, and the rest is the first's.
    iteration_seconds: float
    computation_seconds: float
    communication_seconds: float
    messages: float
    message_bytes: float
    # Of the largest process.
    peak_memory_bytes: int | None
    imbalance: float


def measure(case: Case, launcher: str, flags: list[object], place: Path) -> Run:
    """Runs `case`, with a result folder in `place` that is then removed."""
    with tempfile.TemporaryDirectory(prefix="run-", dir=place) as folder:
        words = [*shlex.split(launcher.replace("{}", str(case.processes))), os.environ["PARTWISE"], "nmf", case.matrix]
        words += ["--algo", case.algo, "--seed", str(case.seed), "--tol", "0", "--checkpoint-every", "never"]
        words += [*map(str, flags), "--quiet", "--output", folder]
        subprocess.run(words, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        report = json.loads(Path(folder, "run.json").read_text())
    iterations, solve = max(report["iterations"], 1), report["seconds"]["solve"]
    computation = min(report["computation"]["mean"], solve)
    return Run(
        **vars(case) | {"processes": report["processes"]},
        **{size: report["input"][size] for size in ("rows", "columns", "nonzeros")},
        **{f"{phase}_seconds": report["seconds"][phase] for phase in ("read", "init", "solve", "write")},
        components=report["settings"]["components"],
        threads=report["threads"],
        grid=report["settings"]["grid"],
        iterations=report["iterations"],
        iteration_seconds=solve / iterations,
        computation_seconds=computation / iterations,
        communication_seconds=(solve - computation) / iterations,
        messages=report["collectives"]["calls"] / iterations,
        message_bytes=report["collectives"]["bytes"] / iterations,
        peak_memory_bytes=(report["peak_memory"] or {}).get("most"),
        imbalance=report["computation"]["imbalance"],
    )
