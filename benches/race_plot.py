"""Error against time, with a panel for each matrix."""

import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

# A title, the error to reach, and each program's seconds and errors.
Panel = tuple[str, float, dict[str, list[tuple[float, float]]]]

ACROSS = 3


def draw(panels: list[Panel], path: Path) -> None:
    across, down = min(ACROSS, len(panels)), math.ceil(len(panels) / ACROSS)
    figure = Figure(figsize=(3.8 * across, 2.9 * down + 0.4), layout="constrained")
    names = list(dict.fromkeys(name for *_, curves in panels for name in curves))
    lines = {}
    for place, (title, target, curves) in enumerate(panels):
        axes = figure.add_subplot(down, across, place + 1)
        for name, curve in curves.items():
            order = names.index(name)
            (lines[name],) = axes.plot(*zip(*curve, strict=True), color=f"C{order}", lw=1.3 if order else 2.5)
        axes.axhline(target, color="grey", linestyle=":")
        # The first iterations are far above the rest.
        span = min(0.2 * target, max(curve[0][1] for curve in curves.values()) - target)
        axes.set(title=title, xscale="log", xlabel="seconds", ylim=(target - 0.05 * span, target + span))
        axes.set_ylabel("" if place % across else "relative error")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
