"""The rows of the benchmark's table, and the machine that they were measured on."""

import os
import platform
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import psutil

HEADER = "| Work | Storydrift | Compared with | Ratio | Target | Met | Check |\n" + "|---" * 7 + "|"


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    other: str = ""
    ratio: float | None = None
    target: str = ""  # empty for a row that only informs
    met: bool = True
    check: str = ""  # what shows that the work was really done

    def __str__(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.0f}" if self.ratio >= 100 else f"{self.ratio:.1f}"
        met = "" if not self.target else "yes" if self.met else "**no**"
        return f"| {self.work} | {self.ours} | {self.other} | {ratio} | {self.target} | {met} | {self.check} |"


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def hardware() -> str:
    about = Path("/proc/cpuinfo").read_text()
    name = re.search(r"model name\s*: (.*)", about)
    vectors = " with AVX-512" if "avx512f" in about else " with AVX2" if "avx2" in about else ""
    return (
        f"{name[1] if name else platform.machine()}{vectors}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}; "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, Numba {version('numba')}."
    )
