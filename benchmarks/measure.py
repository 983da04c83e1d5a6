"""Timing, peak memory, and the rows of the report."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bandits._support import cache


@dataclass
class Row:
    """One line of the report. `right` is about accuracy, `met` about speed and memory."""

    work: str
    seconds: float
    target: str
    met: bool
    check: str = ""
    right: bool = True
    baseline: float | None = None

    def __str__(self) -> str:
        against = ["", ""]
        if self.baseline is not None:
            against = [duration(self.baseline), f"{self.baseline / self.seconds:,.1f}×"]
        target = self.target + ("" if self.met else " (MISSED)")
        check = self.check + ("" if self.right else " (WRONG)")
        return (
            "| " + " | ".join([self.work, duration(self.seconds), *against, target, check]) + " |"
        )


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def timed(work: Callable[[], Any], cold: bool = False) -> tuple[float, Any]:
    """The best time of up to 30 runs within three seconds, and the result.

    With `cold`, each run starts without the package's tables in memory.
    """
    times: list[float] = []
    while len(times) < 30 and sum(times) < 3:
        if cold:
            cache.clear()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


_APART = """
import json, re, time, bandits as bd
{warm}
start = time.perf_counter()
result = {work}
seconds = time.perf_counter() - start
try:
    megabytes = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
except (OSError, TypeError):
    import resource, sys
    unit = 2**20 if sys.platform == "darwin" else 2**10
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
print(json.dumps([seconds, megabytes, {report}]))
"""


def apart(work: str, warm: str = "", report: str = "None", **environment: str) -> list[Any]:
    """In a new process: the seconds of `work`, the process's peak megabytes, and `report`."""
    code = _APART.format(work=work, warm=warm, report=report)
    out = subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment)
    return json.loads(out)


def other_release() -> dict[str, str]:
    """The environment in which `apart` runs the release in the folder BANDITS_BASELINE, if any."""
    folder = os.environ.get("BANDITS_BASELINE")
    return {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"} if folder else {}
