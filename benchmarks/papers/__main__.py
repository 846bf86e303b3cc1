"""Print each paper's figures beside the product's as one Markdown table. A missed target gives exit status 1."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

_NAMES = ("ks", "ekf", "reliability", "ukf", "pf", "pckf")
_VERDICTS = {None: "", True: "yes", False: "**no**"}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(_NAMES)}; all by default")
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="seeds for each figure (default 10)")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if name not in _NAMES]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(_NAMES)}")
    if asked.seeds < 1:
        parser.error("--seeds must be at least 1")
    _print_line("Figure", "Paper", "Storydrift", "Target", "Met")
    print("|---|---|---|---|---|", flush=True)
    missed = 0
    for name in dict.fromkeys(asked.names or _NAMES):
        for row in import_module(f"benchmarks.papers.{name}").rows(asked.seeds):
            _print_line(row.figure, row.paper, row.product, row.target, _VERDICTS[row.met])
            missed += row.met is not None and not row.met
    if missed:
        print(f"Targets missed: {missed}.", file=sys.stderr)
    return int(missed > 0)


def _print_line(*cells: str) -> None:
    print("|", " | ".join(cell.replace("|", "\\|") for cell in cells), "|", flush=True)


if __name__ == "__main__":
    sys.exit(main())
