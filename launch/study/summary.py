"""From the runs of a scaling study to speed-up and efficiency."""

from dataclasses import dataclass
from itertools import groupby

from runs import Run


@dataclass
class Point:
    """A line of summary.csv: the median run of a case, against that on the fewest processes."""

    scaling: str
    algo: str
    processes: int
    iteration_seconds: float
    computation_seconds: float
    communication_seconds: float
    speedup: float
    efficiency: float


def summarize(runs: list[Run]) -> list[Point]:
    points = []
    ordered = sorted(runs, key=lambda run: (run.scaling, run.algo, run.processes, run.iteration_seconds))
    for (scaling, algo), series in groupby(ordered, lambda run: (run.scaling, run.algo)):
        repeats = [list(repeats) for _, repeats in groupby(series, lambda run: run.processes)]
        medians = [same[len(same) // 2] for same in repeats]
        for run in medians:
            growth = run.processes / medians[0].processes
            # In weak scaling, the work grows with the processes.
            speedup = medians[0].iteration_seconds / run.iteration_seconds * (growth if scaling == "weak" else 1)
            times = (run.iteration_seconds, run.computation_seconds, run.communication_seconds)
            points.append(Point(scaling, algo, run.processes, *times, speedup, speedup / growth))
    return points
