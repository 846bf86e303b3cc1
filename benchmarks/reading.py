"""Time and peak memory of `storydrift inspect` on large files, and on files past the limits. Linux only.

Run: python -m benchmarks.reading
"""

import io
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import obspy
import openpyxl
from scipy.io import savemat

# The child reports its own peak: the one that the parent is told includes the parent's memory.
INSPECT = """
import re, sys
from dashapp.cli import main
status = main(["inspect", sys.argv[1]])
print(status, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def table(rows: int, channels: int) -> bytes:
    np.savetxt(text := io.BytesIO(), np.random.default_rng(0).normal(size=(1000, channels)), "%.5f", ",")
    return text.getvalue() * (rows // 1000)


def files() -> Iterator[tuple[str, bytes]]:
    yield "CSV, 6 channels of 2 million samples", table(2_000_000, 6)
    yield "CSV, 128 channels of 100,000 samples", table(100_000, 128)
    values = np.random.default_rng(0).normal(size=(2_000_000, 12)).astype(np.float32)
    savemat(out := io.BytesIO(), {"acc": values, "fs": 200})
    yield "MAT, 12 channels of 2 million samples", out.getvalue()
    counts = (1e5 * values.T).astype(np.int32, order="C")
    stream = obspy.Stream([obspy.Trace(row, {"station": str(at)}) for at, row in enumerate(counts)])
    stream.write(out := io.BytesIO(), format="MSEED")
    yield "miniSEED, 12 channels of 2 million samples", out.getvalue()
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for row in values[:20_000].tolist():
        sheet.append(row)
    book.save(out := io.BytesIO())
    yield "XLSX, 12 channels of 20,000 samples", out.getvalue()
    yield "CSV, 5 million rows", table(5_000_000, 2)
    archive = zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("zeros.csv", "w") as member:
        for _ in range(600):
            member.write(b"0\n" * 2**19)
    yield "Zip that unpacks to 600 MB", out.getvalue()


def main() -> None:
    print("| File | Size, MB | Outcome | Time, s | Peak memory, MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for title, data in files():
            (path := Path(folder, "record")).write_bytes(data)
            start = time.perf_counter()
            output = subprocess.run([sys.executable, "-c", INSPECT, path], capture_output=True, check=True).stdout
            seconds, (status, peak_kb) = time.perf_counter() - start, map(int, output.split()[-2:])
            outcome = "Refused" if status else "Read"
            print(
                f"| {title} | {len(data) / 2**20:.0f} | {outcome} | {seconds:.1f} | {peak_kb / 1024:.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
