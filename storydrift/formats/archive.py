"""Unpacking zips, in memory. A member's name is only ever a label, never a path."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from storydrift.errors import InputError
from storydrift.formats.guard import parsing
from storydrift.formats.limits import MAX_MEMBERS, MAX_NESTING, Allowance, LimitError

_DIRECTORY_ENTRY = b"PK\x01\x02"
_SYSTEM_FILES = re.compile(r"(?i)(^|/)(__MACOSX/|\._|~\$|(\.DS_Store|Thumbs\.db|desktop\.ini)$)")
_READ_ME = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e|disclaimer)(\.\w+)?$")
_DOCUMENTS = re.compile(
    rb"(?is)%PDF|%!PS|\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|\{\\rtf"
    rb"|\s*(<\?xml[^>]*>\s*)?<(!doctype )?(html|svg|kml)"
    rb"|\s*(\d )?response (and fourier|spectr)"
)


@dataclass(frozen=True)
class Member:
    path: str
    data: bytes
    problem: str | None = None  # why it could not be unpacked


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def names_in(data: bytes) -> list[str]:
    """A zip's members, or none if it is not a sound zip within the limit."""
    if not is_zip(data):
        return []
    try:
        return _open("", data).namelist()
    except InputError:
        return []


def is_workbook(data: bytes) -> bool:
    return "xl/workbook.xml" in names_in(data)


def is_npz(data: bytes) -> bool:
    names = names_in(data)
    return bool(names) and all(name.endswith(".npy") for name in names)


def is_archive(data: bytes) -> bool:
    """Workbooks and NPZ files are zips too, but each is one record."""
    return is_zip(data) and not is_workbook(data) and not is_npz(data)


def open_zip(file: str, data: bytes, allowance: Allowance) -> zipfile.ZipFile:
    """Spends the sizes that the zip declares. `extract` holds each member to its own."""
    archive = _open(file, data)
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    allowance.spend(file, sum(entry.file_size for entry in entries), len(entries))
    return archive


def extract(file: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & 1:
        raise InputError(f"{file}: it is protected by a password. Unpack it, and give the files themselves.")
    # Python unpacks the other methods without a bound on their output.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{file}: it is not packed by the usual method, Deflate. Unpack it, and give the files.")
    with parsing(file, "zip member"), archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)


def unpack(file: str, data: bytes, allowance: Allowance) -> list[Member]:
    """Everything that may be a record, also from zips inside the zip."""
    return list(_walk(file, "", data, allowance, depth=1))


def _walk(file: str, folder: str, data: bytes, allowance: Allowance, depth: int) -> Iterator[Member]:
    if depth > MAX_NESTING:
        raise LimitError(f"{file}: zips are nested more than {MAX_NESTING} deep, which is the limit.")
    archive = open_zip(f"{file}, {folder[:-1]}" if folder else file, data, allowance)
    for entry in archive.infolist():
        path = folder + entry.filename.replace("\\", "/")
        if not entry.filename or path.endswith("/") or _SYSTEM_FILES.search(path) or _READ_ME.search(path):
            continue
        try:
            content = extract(f"{file}, {path}", archive, entry)
            if is_archive(content):
                if "word/document.xml" not in names_in(content):
                    yield from _walk(file, f"{path}/", content, allowance, depth + 1)
            elif not _DOCUMENTS.match(content[:400]):
                if is_zip(content):
                    open_zip(f"{file}, {path}", content, allowance)
                yield Member(path, content)
        except LimitError:
            raise
        except InputError as error:
            yield Member(path, b"", str(error))


def _open(file: str, data: bytes) -> zipfile.ZipFile:
    # Listing millions of entries would itself take long.
    if (entries := data.count(_DIRECTORY_ENTRY)) > 2 * MAX_MEMBERS:
        Allowance().spend(file, members=entries)
    with parsing(file, "zip"):
        return zipfile.ZipFile(io.BytesIO(data))
