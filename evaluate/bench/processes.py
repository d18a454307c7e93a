"""Measuring whole processes."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

Environment = dict[str, str]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A child's peak memory starts from its parent's, so a bare interpreter stands in between.
_LAUNCHER = """
import os, sys, time
started = time.monotonic()
quiet = [(os.POSIX_SPAWN_OPEN, n, os.devnull, os.O_WRONLY, 0) for n in (1, 2)]
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print([used.ru_utime + used.ru_stime, time.monotonic() - started, used.ru_maxrss * 1024 / 1e6])
sys.exit(status != 0)
"""


class Usage(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.cpu_s:.1f} s, {self.peak_mb:.0f} MB"


def processors(folder: Path) -> dict[str, Environment]:
    """This one and, where the kernel can trap CPUID, the same with nothing newer than AVX2."""
    found: dict[str, Environment] = {"as it is": {}}
    if {"cpuid_fault", "avx512_vnni"} <= set(Path("/proc/cpuinfo").read_text().split()):
        source, library = Path(__file__).with_name("avx2_only.c"), folder / "avx2_only.so"
        subprocess.run(["gcc", "-O1", "-shared", "-fPIC", source, "-o", library], check=True)
        found["without VNNI"] = {"LD_PRELOAD": str(library)}
    return found


def printed(*python_arguments: str | Path, processor: Environment | None = None) -> Any:
    """The JSON that a process of one thread prints."""
    command, environment = [sys.executable, *python_arguments], os.environ | ONE_THREAD | (processor or {})
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def usage(*python_arguments: str | Path, processor: Environment | None = None) -> Usage:
    return Usage(*printed("-S", "-c", _LAUNCHER, sys.executable, *python_arguments, processor=processor))


def memory_mb(pid: int, measure: str = "Pss") -> float:
    """Of a process and its children."""
    own = re.findall(rf"^{measure}:\s+(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE)[0]
    return int(own) * 1024 / 1e6 + sum(memory_mb(child, measure) for child in _children(pid))


def cpu_s(pid: int) -> float:
    """So far, of a process's threads and its children's."""
    own = sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    return own + sum(map(cpu_s, _children(pid)))


def _children(pid: int) -> list[int]:
    return list(map(int, subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, check=False).stdout.split()))
