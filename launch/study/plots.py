"""The plots of a scaling study, with a panel for each kind of scaling."""

from collections.abc import Callable, Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter
from summary import Point


def series(points: list[Point]) -> Iterator[tuple[str, list[Point]]]:
    for algo in dict.fromkeys(point.algo for point in points):
        yield algo, [point for point in points if point.algo == algo]


def against_processes(axes: Axes, points: list[Point], value: Callable[[Point], float]) -> None:
    for algo, own in series(points):
        axes.plot([point.processes for point in own], list(map(value, own)), "o-", label=algo)
    counts = sorted({point.processes for point in points})
    axes.set(xscale="log", xlabel="processes")
    axes.set_xticks(counts, list(map(str, counts)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(alpha=0.3)


def speedup(axes: Axes, points: list[Point]) -> None:
    against_processes(axes, points, lambda point: point.speedup)
    counts = sorted({point.processes for point in points})
    ideal = [count / counts[0] for count in counts]
    axes.plot(counts, ideal, "k--", linewidth=1, label="ideal")
    axes.set(yscale="log", ylabel="speed-up" if points[0].scaling == "strong" else "scaled speed-up")
    axes.set_yticks(ideal, [f"{gain:g}" for gain in ideal])
    axes.yaxis.set_minor_locator(NullLocator())


def efficiency(axes: Axes, points: list[Point]) -> None:
    against_processes(axes, points, lambda point: point.efficiency)
    axes.axhline(1, color="black", linestyle="--", linewidth=1, label="ideal")
    axes.set(ylabel="efficiency", ylim=(0, 1.1 * max(point.efficiency for point in points)))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def breakdown(axes: Axes, points: list[Point]) -> None:
    labels = [f"{point.algo}, {point.processes}" for point in points]
    computation = [1000 * point.computation_seconds for point in points]
    communication = [1000 * point.communication_seconds for point in points]
    axes.bar(labels, computation, label="computation")
    axes.bar(labels, communication, bottom=computation, label="communication and waiting")
    axes.set(xlabel="algorithm, processes", ylabel="ms an iteration")
    axes.set_ylim(0, 1300 * max(point.iteration_seconds for point in points))
    axes.tick_params("x", labelrotation=90)


def draw(points: list[Point], folder: Path) -> list[str]:
    """Draws every plot into `folder`, and returns their names."""
    kinds, names = sorted({point.scaling for point in points}), []
    for plot in (speedup, efficiency, breakdown):
        width = max(5 * len(kinds), 0.2 * len(points) if plot is breakdown else 0)
        figure = Figure(figsize=(width, 4), layout="constrained")
        for place, kind in enumerate(kinds, 1):
            axes = figure.add_subplot(1, len(kinds), place, title=f"{kind} scaling")
            plot(axes, [point for point in points if point.scaling == kind])
            axes.legend()
        names.append(f"{plot.__name__}.png")
        figure.savefig(folder / names[-1], dpi=150)
    return names
