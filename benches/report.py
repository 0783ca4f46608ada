"""The size and the cost of `report.html`, on a matrix of 10⁸ columns."""

import time

from bench import Bench, duration, heading, row


def run(bench: Bench) -> None:
    heading("data", "factors", "page", "the run's writing", "`partwise report`")
    for columns in ("1e4", "1e6", "1e8"):
        matrix, page = f"uniform:5x{columns}", bench.folder / "page.html"
        written = bench.nmf(matrix, "-k", 3, "--max-iter", 10, "--tol", 0)["seconds"]["write"]
        began = time.monotonic()
        bench.partwise("report", bench.folder / "result", "--output", page, processes=1)
        again = time.monotonic() - began
        factors = sum(path.stat().st_size for path in bench.folder.glob("result/*.npy"))
        sizes = f"{factors / 1e6:.1f} MB", f"{page.stat().st_size / 1e3:.0f} kB"
        row(f"`{matrix}`", *sizes, duration(written), duration(again))
