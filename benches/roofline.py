"""Each kernel as a share of the limit that this machine's arithmetic or memory sets it."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bench import ROOT, Bench, duration, heading, row

TARGET = 0.7


@dataclass
class Timing:
    case: str
    kernel: str
    seconds: float
    flops: int
    bytes: int

    @property
    def is_judged(self) -> bool:
        """The targets are for the dense products, and for the pass over a matrix of few rows."""
        return self.case.startswith("dense") and self.case.startswith("dense 5 ×") == (self.kernel == "pass")


def timing(folder: Path) -> Timing:
    """Criterion's fastest sample: the others, like those of the limits, have lost time to the host."""
    about, samples = (json.loads((folder / f"{name}.json").read_text()) for name in ("benchmark", "sample"))
    work = about["throughput"].get("ElementsAndBytes") or {kind.lower(): n for kind, n in about["throughput"].items()}
    seconds = min(time / count for time, count in zip(samples["times"], samples["iters"], strict=True)) / 1e9
    return Timing(about["group_id"], about["function_id"], seconds, work.get("elements", 0), work.get("bytes", 0))


def one_round(bench: Bench) -> list[Timing]:
    words = ["cargo", "bench", "--quiet", "--locked", "--workspace", "--bench", "kernels", "--", "--noplot"]
    environment = os.environ | {"CRITERION_HOME": str(bench.folder)}
    subprocess.run(words, cwd=ROOT, env=environment, check=True, capture_output=True)
    return [timing(folder) for folder in sorted(bench.folder.glob("*/*/new"), key=os.path.getmtime)]


def run(bench: Bench) -> None:
    # A slow spell of the host can outlast all the samples of a kernel, or of a limit.
    rounds = [one_round(bench) for _ in bench.seeds]
    timings = [min(repeats, key=lambda found: found.seconds) for repeats in zip(*rounds, strict=True)]
    limits = {found.kernel: (found.flops + found.bytes) / found.seconds for found in timings if found.case == "limits"}
    peak = limits.pop("arithmetic")
    bandwidths = " and ".join(f"{rate / 1e9:.1f} GB/s to {kind}" for kind, rate in limits.items())
    print(f"The limits are {peak / 1e9:.0f} GFLOP/s in f64, twice that in f32, {bandwidths}.")
    heading("case", "kernel", "time", "GFLOP/s", "GB/s", "bound by", "share of that limit", "target")
    for found in timings:
        if found.case != "limits":
            flops, moved = found.flops / found.seconds, found.bytes / found.seconds
            bandwidth = max(limits.values()) if found.kernel == "pass" else limits["read"]
            share, bound = max(
                (flops / peak / (1 + ("f32" in found.case)), "arithmetic"), (moved / bandwidth, "memory")
            )
            verdict = bench.verdict(f"{TARGET:.0%}", share >= TARGET) if found.is_judged else ""
            if share > 1:
                verdict = bench.verdict("a limit above every kernel", False)
            rates = f"{flops / 1e9:.0f}", f"{moved / 1e9:.1f}"
            row(found.case, found.kernel, duration(found.seconds), *rates, bound, f"{share:.0%}", verdict)
