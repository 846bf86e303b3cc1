"""One list of channels from a file that has parts: a zip's members, or a workbook's sheets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from storydrift.errors import InputError, Notice
from storydrift.formats.limits import check_size
from storydrift.records.trace import Trace

_PROBLEMS_SHOWN = 5


@dataclass
class Parts:
    file: str
    read: list[tuple[str, list[Trace]]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, part: str, traces: list[Trace]) -> None:
        self.read.append((part, traces))
        sizes = [len(trace.values) for _, held in self.read for trace in held]
        check_size(self.file, len(sizes), max(sizes, default=0), sum(sizes))

    def joined(self, name_parts: bool = True, notices: Sequence[Notice] = ()) -> list[Trace]:
        """Labels begin with their part's name if there are several parts and `name_parts`, or if labels repeat."""
        problems = " ".join(self.problems[:_PROBLEMS_SHOWN])
        if len(self.problems) > _PROBLEMS_SHOWN:
            problems += f" So were {len(self.problems) - _PROBLEMS_SHOWN} more."
        found = [(part, trace) for part, traces in self.read for trace in traces]
        if not found:
            raise InputError(f"{self.file}: it holds no record that can be read. {problems}".strip())
        if problems:
            notices = [*notices, Notice("part-skipped", f"Part of {self.file} was left out. {problems}")]
        several = len({part for part, _ in found}) > 1
        labels = [trace.label for _, trace in found]
        if several and (name_parts or len(set(labels)) < len(labels)):
            labels = [f"{part}: {trace.label}" for part, trace in found]
        return [
            replace(trace, file=self.file, label=label, column=number, notices=(*trace.notices, *notices))
            for number, ((_, trace), label) in enumerate(zip(found, unique_labels(labels), strict=True), start=1)
        ]


def unique_labels(labels: list[str]) -> list[str]:
    counts = Counter(labels)
    return [label if counts[label] == 1 else f"{label} #{number}" for number, label in enumerate(labels, start=1)]
