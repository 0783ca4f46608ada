"""Several hosts on one machine: network namespaces, joined by a switch that adds latency. It needs root.

The switch is a thread that carries frames between TAP devices, because not every kernel has `netem`. The namespaces
have no other link, so nothing in them can reach anything else.
"""

import fcntl
import heapq
import itertools
import os
import select
import struct
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench import MPIRUN

SUBNET = "10.77.0"
# Long frames keep the switch's own work small.
MTU = 32000
TUNSETIFF, IFF_TAP, IFF_NO_PI = 0x400454CA, 0x0002, 0x1000


@dataclass
class Switch:
    ports: list[int]
    latency: float = 0.0
    bytes_per_second: float = float("inf")
    running: bool = True

    def carry(self) -> None:
        """Each frame waits for its sender's link, and then for the latency."""
        # The processes poll while they wait, and must not keep the switch from its work.
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
        queue: list[tuple[float, int, int, bytes]] = []
        order, free = itertools.count(), dict.fromkeys(self.ports, 0.0)
        while self.running:
            wait = max(queue[0][0] - time.monotonic(), 0) if queue else 0.1
            for source in select.select(self.ports, [], [], wait)[0]:
                frame = os.read(source, MTU + 100)
                free[source] = max(free[source], time.monotonic()) + len(frame) / self.bytes_per_second
                # The last byte of a device's address is its host's number.
                targets = set(self.ports) - {source} if frame[0] & 1 else {self.ports[frame[5] - 1]}
                for target in targets:
                    heapq.heappush(queue, (free[source] + self.latency, next(order), target, frame))
            while queue and queue[0][0] <= time.monotonic():
                os.write(*heapq.heappop(queue)[2:])


def ip(line: str) -> None:
    subprocess.run(["ip", *line.split()], check=True)


def add_host(namespace: str, number: int, stack: ExitStack) -> int:
    """Makes a namespace, and returns the switch's end of its link."""
    ip(f"netns add {namespace}")
    stack.callback(ip, f"netns delete {namespace}")
    port, device = os.open("/dev/net/tun", os.O_RDWR), f"pw{os.getpid()}-{number}"
    stack.callback(os.close, port)
    fcntl.ioctl(port, TUNSETIFF, struct.pack("16sH22x", device.encode(), IFF_TAP | IFF_NO_PI))
    ip(f"link set {device} netns {namespace}")
    ip(f"-n {namespace} address add {SUBNET}.{number}/24 dev {device}")
    ip(f"-n {namespace} link set {device} address 02:00:00:00:00:{number:02x} mtu {MTU} up")
    ip(f"-n {namespace} link set lo up")
    return port


@contextmanager
def hosts(count: int, folder: Path) -> Iterator[tuple[Switch, list[str]]]:
    """The switch, and an Open MPI launcher that puts one process on each host and connects them by TCP."""
    prefix, agent = f"partwise-{os.getpid()}", folder / "enter-host"
    # This stands in for ssh. Open MPI tells nodes apart by their names.
    enter = f'ip netns exec {prefix}-$host unshare --uts sh -c "hostname host$host; $*"'
    agent.write_text(f"#!/bin/sh\nhost=${{1##*.}}\nshift\nexec {enter}\n")
    agent.chmod(0o755)
    settings = {"plm_rsh_agent": str(agent), "plm_rsh_no_tree_spawn": "1", "pml": "ob1", "btl": "tcp,self"}
    settings |= {"btl_tcp_if_include": f"{SUBNET}.0/24", "oob_tcp_if_include": f"{SUBNET}.0/24"}
    settings |= {"mpi_yield_when_idle": "1", "hwloc_base_binding_policy": "none"}
    launcher = ["ip", "netns", "exec", f"{prefix}-1", str(MPIRUN), "--map-by", "node"]
    launcher += ["--host", ",".join(f"{SUBNET}.{number}" for number in range(1, count + 1))]
    launcher += [word for setting in settings.items() for word in ("--mca", *setting)]
    with ExitStack() as stack:
        switch = Switch([add_host(f"{prefix}-{number}", number, stack) for number in range(1, count + 1)])
        thread = threading.Thread(target=switch.carry)
        thread.start()
        try:
            yield switch, launcher
        finally:
            switch.running = False
            thread.join()
