"""What checkpoints cost, and whether a run that is killed again and again ends as a whole one does."""

import contextlib
import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
from bench import MPIRUN, Bench, duration, heading, row

KILLS = 50
PROCESSES = 2


def processes_of(launcher: int) -> list[int]:
    """Those that run the program, below `launcher`."""
    listed = subprocess.run(["pgrep", "--parent", str(launcher)], capture_output=True, text=True).stdout
    return [found for child in map(int, listed.split()) for found in processes_of(child) or [child]]


def kill_once(words: list[object], processes: int, longest: float, chance: random.Random) -> float:
    """Resumes the run, kills one of its processes or all within `longest` seconds of its first iteration, and returns
    how long the job then takes to end."""
    line = [MPIRUN, "-np", processes, os.environ["PARTWISE"], "nmf", *words, "--resume", "--checkpoint-every", 0]
    with subprocess.Popen(list(map(str, line)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as job:
        assert job.stderr and any(text.startswith("iteration") for text in job.stderr), "the run did not resume"
        running = processes_of(job.pid)
        time.sleep(chance.uniform(0, longest))
        for victim in chance.sample(running, chance.choice([1, len(running)])):
            with contextlib.suppress(ProcessLookupError):
                os.kill(victim, signal.SIGKILL)
        killed = time.monotonic()
        job.communicate(timeout=60)
        assert job.returncode != 0, "the run ended before it was killed"
        return time.monotonic() - killed


def distance(result: Path, whole: Path) -> float:
    """The larger relative difference of the two factors."""
    pairs = [(np.load(result / name), np.load(whole / name)) for name in ("W.npy", "H.npy")]
    return max(float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)) for ours, theirs in pairs)


def kill_often(bench: Bench, words: list[object], layouts: list[int]) -> None:
    whole, parts, chance = bench.folder / "whole", bench.folder / f"parts-{len(layouts)}", random.Random(1)
    report = bench.nmf(*words, processes=PROCESSES)
    bench.keep_result(whole)
    # What rounding alone does: nothing on the same layout, and about √ε on another once the error has stopped falling.
    rounding = 0.0
    for processes in set(layouts) - {PROCESSES}:
        bench.nmf(*words, processes=processes)
        rounding = max(rounding, distance(bench.folder / "result", whole))
    # Even if checkpoints took no time, the run would outlast the kills.
    longest = report["seconds"]["solve"] / KILLS
    endings, drafts = [], 0
    for _ in range(KILLS):
        endings.append(kill_once([*words, "-o", parts], chance.choice(layouts), longest, chance))
        drafts += (parts / "checkpoint.partial").exists()
    bench.partwise("nmf", *words, "-o", parts, "--resume", processes=layouts[-1])
    reached = json.loads((parts / "run.json").read_text())["checkpoints"]["resumed_from"]
    apart = distance(parts, whole)
    verdict = bench.verdict(f"{10 * rounding:.1g}", apart <= 10 * rounding)
    counts = ", ".join(map(str, layouts))
    row(counts, drafts, f"{reached} of {report['iterations']}", duration(max(endings)), f"{apart:.1g}", verdict)


def cost(bench: Bench, name: str, source: Path | str, k: int) -> None:
    words = [source, "-k", k, "--tol", 0, "--max-iter", 5, "--checkpoint-every", 0]
    report = bench.nmf(*words, processes=PROCESSES)
    written = report["checkpoints"]
    seconds = written["seconds"] / written["written"]
    share = seconds / max(300, 200 * seconds)
    iteration = duration(report["seconds"]["solve"] / report["iterations"])
    cells = [f"{written['bytes'] / 1e6:.0f} MB", duration(seconds), iteration]
    row(name, k, *cells, f"{share:.2%}")


def run(bench: Bench) -> None:
    source = bench.real("20news.mtx.gz") or "sparse:2e4x3e4,density=0.003"
    heading("data", "k", "checkpoint", "to write", "an iteration", "share of the default interval")
    for name, data, k in [("Fashion-MNIST", bench.fashion_mnist(), 32), ("`uniform:5x1e7`", "uniform:5x1e7", 3)]:
        if data:
            cost(bench, name, data, k)
    print(f"\n{Path(source).name}, k = 50, killed {KILLS} times, against a whole run on {PROCESSES} processes:")
    heading("processes", "kills within a checkpoint", "last resumed from", "slowest end", "distance", "at most")
    for layouts in ([PROCESSES], [1, 2, 4, 3]):
        kill_often(bench, [source, "-k", 50, "--tol", 0, "--max-iter", 300], layouts)
