"""The known formats. A new one is a module with a `detect` and a `read`, and a line in `FORMATS`."""

from collections.abc import Mapping
from pathlib import PurePosixPath

from storydrift.errors import InputError, Notice
from storydrift.formats import archive, delimited, lvm, matlab, npz, workbook
from storydrift.formats.agency import AGENCY_FORMATS
from storydrift.formats.archive import Member
from storydrift.formats.format import Format
from storydrift.formats.limits import Allowance, LimitError, check_values
from storydrift.formats.parts import Parts
from storydrift.formats.seismic import evt, miniseed, sac, stationxml
from storydrift.formats.volumes import drop_earlier_stages
from storydrift.records.trace import Trace

_HEAD_BYTES = 4096
_UNREAD_KINDS = {
    (b"\xd0\xcf\x11\xe0",): "an old Excel file, or one with a password. Save it as XLSX or CSV, with no password",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh9"): "an archive, but not a zip. Unpack it first",
    (b"%PDF",): "a PDF document, not a record",
    (b"\x89HDF",): "an HDF5 file, which cannot be read. Export it as CSV or NPZ",
    (b"TDSm",): "a TDMS file, which cannot be read. Export it as LVM or CSV",
    (b"MS\x03",): "miniSEED 3, which cannot be read. Convert it to miniSEED 2",
}


def read_traces(name: str, data: bytes) -> list[Trace]:
    """Every channel of a file. `name` only labels the traces and the errors."""
    if traces := read_files({name: data})[name]:
        return traces
    raise InputError(f"{name}: this StationXML describes instruments and holds no record. Give its miniSEED too.")


def read_files(files: Mapping[str, bytes]) -> dict[str, list[Trace]]:
    """The channels of files that belong together. A StationXML has none, and calibrates the miniSEED beside it."""
    allowance = Allowance.of(*files.values())
    zips = {name: archive.unpack(name, data, allowance) for name, data in files.items() if archive.is_archive(data)}
    contents = [*files.items(), *((f"{name}, {one.path}", one.data) for name in zips for one in zips[name])]
    epochs = [epoch for name, data in contents if stationxml.detect(data) for epoch in stationxml.epochs(name, data)]
    traces: dict[str, list[Trace]] = {}
    for name, data in files.items():
        traces[name] = _read_members(name, zips.pop(name), epochs) if name in zips else _read(name, data, epochs)[1]
        check_values(name, sum(len(trace.values) for held in traces.values() for trace in held))
    return traces


_MINISEED = Format("miniSEED", miniseed.detect, miniseed.read)
# The first that detects a file reads it, so delimited text, which takes any text, stays last.
FORMATS: tuple[Format, ...] = (
    Format("zip", archive.is_archive, read_traces),
    Format("XLSX", archive.is_workbook, workbook.read),
    Format("NPZ", npz.detect, npz.read),
    Format("MAT", matlab.detect, matlab.read),
    _MINISEED,
    Format("StationXML", stationxml.detect, lambda name, data: []),
    Format("SAC", sac.detect, sac.read),
    Format("Kinemetrics EVT", evt.detect, evt.read),
    Format("LVM", lvm.detect, lvm.read),
    *AGENCY_FORMATS,
    Format("delimited text (CSV, TSV or columns)", delimited.detect, delimited.read),
)


def _read(name: str, data: bytes, epochs: list[stationxml.Epoch]) -> tuple[Format, list[Trace]]:
    if not data:
        raise InputError(f"{name}: the file is empty.")
    for marks, kind in _UNREAD_KINDS.items():
        if data.startswith(marks):
            raise InputError(f"{name}: this is {kind}.")
    found = next((candidate for candidate in FORMATS if candidate.detect(data)), None)
    if found is None:
        known = ", ".join(candidate.name for candidate in FORMATS)
        raise InputError(f"{name}: this is a binary file of a kind that cannot be read. These can: {known}.")
    traces = found.read(name, data)
    return found, [stationxml.calibrate(trace, epochs) for trace in traces] if found is _MINISEED else traces


def _read_members(name: str, members: list[Member], epochs: list[stationxml.Epoch]) -> list[Trace]:
    if members and all(stationxml.detect(member.data) for member in members):
        return []
    parts, agency_heads, name_parts = Parts(name), {}, False
    # The same file in two folders is one record.
    for member in {(PurePosixPath(one.path).name, one.data, one.problem): one for one in members}.values():
        try:
            if member.problem:
                raise InputError(member.problem)
            found, traces = _read(f"{name}, {member.path}", member.data, epochs)
        except LimitError:
            raise
        except InputError as error:
            parts.problems.append(str(error))
            continue
        parts.add(member.path, traces)
        if found in AGENCY_FORMATS:
            agency_heads[member.path] = member.data[:_HEAD_BYTES]
        # Where no header says where a sensor was, the member's name usually does.
        name_parts |= found is not _MINISEED and any(trace.location is None for trace in traces)
    notices = []
    if earlier := drop_earlier_stages(parts.read, agency_heads):
        shown = ", ".join(earlier[:3]) + (", ..." if len(earlier) > 3 else "")
        message = f"{name}: channels of {shown} are also there further processed, and only that version is used."
        notices.append(Notice("earlier-volume", message))
    return parts.joined(name_parts, notices)
