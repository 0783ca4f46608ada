"""Peak memory of a process, reading and writing included, against 1.3 × (its block + its factors) + 100 MB."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from bench import Bench, heading, row

PROCESSES = 2


def cases(bench: Bench) -> Iterator[tuple[str, Path | str | None, str]]:
    yield "Fashion-MNIST", bench.fashion_mnist(), "-k 32"
    yield "MNIST, gzipped", bench.real("mnist.npy.gz"), "-k 50"
    yield "ORL", bench.real("orl.npy"), "-k 49"
    yield "20news, gzipped", bench.real("20news.mtx.gz"), "-k 20"
    for description, flags in [("uniform:5x1e7", "-k 3"), ("sparse:2e4x3e6,density=0.001", "-k 4")]:
        yield f"`{description}` from a file", bench.generated(description), flags
    for description, flags in [
        ("sparse:1e6x1e6,density=2e-5", "-k 20"),
        ("sparse:1e6x1e6,density=2e-5", "-k 20 --plain"),
        ("uniform:5e6x5", "-k 3 --plain"),
        ("uniform:5x1e8", "-k 3 --checkpoint-every 1h"),
    ]:
        yield f"`{description}`", description, flags
    yield "500 × 4,400,000 bytes from a file", many_bytes(bench.folder / "generated.npy"), "-k 3 --precision f32"


def many_bytes(path: Path) -> Path:
    """A matrix of more than 2³¹ entries."""
    matrix, random = np.lib.format.open_memmap(path, "w+", np.uint8, (500, 4_400_000)), np.random.default_rng(0)
    for line in matrix:
        line[:] = random.integers(256, size=line.size, dtype=np.uint8)
    return path


def holds_bytes(source: Path | str) -> bool:
    return isinstance(source, Path) and source.suffix == ".npy" and np.load(source, mmap_mode="r").dtype == np.uint8


def run(bench: Bench) -> None:
    heading(f"data, on {PROCESSES} processes", "flags", "block", "factors", "peak", "bound")
    for name, source, flags in cases(bench):
        if source is None:
            continue
        report, peak = bench.with_peak(source, *flags.split(), "--tol", 0, "--max-iter", 10, processes=PROCESSES)

        x, settings = report["input"], report["settings"]
        short, long = sorted((x["rows"], x["columns"]))
        size = 4 if settings["precision"] == "f32" else 8
        entry = 1 if holds_bytes(source) else size
        block = ((size + 4) * x["nonzeros"] + 8 * long if x["sparse"] else entry * short * long) / PROCESSES
        own_rows = short / PROCESSES if report["both_factors_divided"] else short
        factors = (1 if settings["plain"] else 3) * size * settings["components"] * (own_rows + long / PROCESSES)
        bound = 1.3 * (block + factors) + 100e6
        sizes = (f"{held / 1e6:.0f} MB" for held in (block, factors, peak))
        row(name, f"`{flags}`", *sizes, bench.verdict(f"{bound / 1e6:.0f} MB", peak <= bound))
