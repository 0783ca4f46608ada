"""How the time of an iteration changes with processes, threads, instruction set, precision and size."""

from bench import PLAIN_ITERATIONS, Bench, duration, heading, row

LEAST_GAIN = 1.7
# What passes for linear at ten times the size.
MOST_GROWTH = 12


def with_resources(bench: Bench) -> None:
    if not (fashion := bench.fashion_mnist()):
        return
    variants = [(1, "--threads 1"), (2, "--threads 1"), (1, "--threads 2")]
    variants += [(2, flags) for flags in ("--precision f32", "--simd avx2", "--simd portable")]
    runs = [bench.plain_iteration(fashion, "-k", 32, *flags.split(), processes=count) for count, flags in variants]
    times = bench.medians(*runs)
    titles = "processes", "one `--plain` iteration", "GFLOP/s in the two products", "against the first", "target"
    heading("Fashion-MNIST, k = 32", *titles)
    for (count, flags), time in zip(variants, times, strict=True):
        gain, rate = times[0] / time, 4 * 784 * 70000 * 32 / time / 1e9
        verdict = bench.verdict(f"{LEAST_GAIN}×", gain >= LEAST_GAIN) if (count, flags) in variants[1:3] else ""
        row(f"`{flags}`", count, duration(time), f"{rate:.0f}", f"{gain:.2f}×", verdict)


def with_size(bench: Bench) -> None:
    heading("k = 20", "one `--plain` iteration", "at ten times the columns", "memory", "at ten times", "target")
    for pattern in ("uniform:500x1e{}", "sparse:1e4x1e{},density=0.01"):
        sizes = pattern.format(5), pattern.format(6)
        times = bench.medians(*(bench.plain_iteration(size, "-k", 20) for size in sizes))
        peaks = [bench.nmf(size, "-k", 20, *PLAIN_ITERATIONS)["peak_memory"]["total"] for size in sizes]
        slower, larger = times[1] / times[0], peaks[1] / peaks[0]
        verdict = bench.verdict(f"at most {MOST_GROWTH}×", max(slower, larger) <= MOST_GROWTH)
        memory = f"{peaks[0] / 1e6:.0f} MB"
        row(f"`{sizes[0]}`", duration(times[0]), f"{slower:.1f}×", memory, f"{larger:.1f}×", verdict)


def run(bench: Bench) -> None:
    with_resources(bench)
    with_size(bench)
