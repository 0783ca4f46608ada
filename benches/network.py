"""DID's one message against DBCD's k, between hosts that talk by TCP with added latency."""

from dataclasses import replace

from bench import Bench, duration, heading, row
from namespaces import hosts

HOSTS = 4
MATRIX = "uniform:100x4000"
LATENCIES = (0, 0.25e-3, 1e-3)


def run(bench: Bench) -> None:
    heading(f"added latency, {HOSTS} hosts, `{MATRIX}`", "k", "messages", "`did --plain`", "`dbcd`", "ratio")
    with hosts(HOSTS, bench.folder) as (switch, launcher):
        remote = replace(bench, launcher=launcher)
        for switch.latency in LATENCIES:
            for k in (3, 10, 32):
                cases = [(MATRIX, "-k", k, "--threads", 1, "--algo", algo) for algo in ("did", "dbcd")]
                reports = [remote.nmf(*case, "--plain", "--tol", 0, "--max-iter", 1, processes=HOSTS) for case in cases]
                messages = " against ".join(str(report["collectives"]["calls"]) for report in reports)
                did, dbcd = remote.medians(*(remote.plain_iteration(*case, processes=HOSTS) for case in cases))
                added = duration(switch.latency) if switch.latency else "none"
                row(added, k, messages, duration(did), duration(dbcd), f"{dbcd / did:.1f}×")
