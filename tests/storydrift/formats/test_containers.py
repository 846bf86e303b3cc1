"""Zips, workbooks, LVM, MAT and NPZ give the numbers of the plain table, or say what is wrong."""

import datetime
import io
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from storydrift.errors import InputError
from storydrift.formats import read_traces
from storydrift.formats.limits import MAX_MEMBERS, MAX_NESTING

VALUES = np.random.default_rng(0).normal(size=(60, 2)).round(4)
TIMES = np.arange(60) / 100
HEADER = ["time (s)", "ground (g)", "roof (g)"]
ROWS = np.column_stack([TIMES, VALUES]).tolist()
CSV = "\n".join(",".join(map(str, row)) for row in [HEADER, *ROWS]).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def mat(variables, **options):
    savemat(buffer := io.BytesIO(), variables, **options)
    return buffer.getvalue()


def npz(**variables):
    np.savez_compressed(buffer := io.BytesIO(), **variables)
    return buffer.getvalue()


def lvm(starts=(0.0,), with_times=False, step=0.01):
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "***End_of_Header***\t"]
    for start, rows in zip(starts, np.split(np.array(ROWS), len(starts)), strict=True):
        lines += ["\t", "Channels\t2\t\t", "Y_Unit_Label\tg\tg\t", f"X0\t{start}\t{start}\t"]
        lines += [f"Delta_X\t{step}\t{step}\t", "***End_of_Header***\t\t\t", "X_Value\tground\troof\tComment"]
        lines += [f"{time if with_times else ''}\t{ground}\t{roof}" for time, ground, roof in rows]
    return "\r\n".join(lines).encode()


def codes(traces):
    return {notice.code for trace in traces for notice in trace.notices}


NOON = datetime.datetime(2024, 3, 4, 12)
NAMED = {"roof_g": VALUES[:, 1], "t": TIMES}
SAME_TABLE = {
    "zip": zipped({"a/event.csv": CSV, "__MACOSX/a/._event.csv": b"\0\5", "plot": b"%PDF-1.4", "README": b"1 2"}),
    "nested zip": zipped({"inner": zipped({"event.csv": CSV}), "copy/event.csv": CSV}),
    "zipped workbook": zipped({"book": xlsx(data=[HEADER, *ROWS])}),
    "xlsx": xlsx(data=[HEADER, *ROWS]),
    "xlsx of text": xlsx(data=[HEADER, *([str(cell).replace(".", ",") for cell in row] for row in ROWS)]),
    "xlsx with margins": xlsx(data=[["Test 3"], [], *([None, *row] for row in [HEADER, *ROWS])]),
    "xlsx with units": xlsx(data=[["time", "ground", "roof"], ["s", "g", "g"], *ROWS]),
    "xlsx of dates": xlsx(data=[HEADER, *([NOON + datetime.timedelta(seconds=t), *rest] for t, *rest in ROWS)]),
    "xlsx in one column": xlsx(data=[[line] for line in CSV.decode().splitlines()]),
    "windows unicode text": CSV.decode().replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "lvm": lvm(),
    "lvm with times": lvm(with_times=True),
    "lvm with decimal commas": lvm().replace(b".", b","),
    "lvm with commas between": lvm().replace(b"\t", b","),
    "lvm in blocks": lvm(starts=(0, 0.2, 0.4)),
    "mat": mat({"ground_g": VALUES[:, 0], **NAMED}),
    "mat 4": mat({"ground_g": VALUES[:, 0], **NAMED}, format="4"),
    "mat 7": mat({"acc": VALUES.T, "fs": 100, "units": "g", "masses": [1, 2, 3]}, do_compression=True),
    "mat struct": mat({"run": {"time": TIMES, "signals": {"values": VALUES, "unit": "g"}}}),
    "mat with labels": mat({"data": ROWS, "labels": np.array(HEADER, dtype=object)}),
    "npz": npz(ground_g=VALUES[:, 0], **NAMED),
    "npz with a step": npz(acc=np.asfortranarray(VALUES), dt_ms=10, units=["g", "g"]),
    "npz of records": npz(table=np.rec.fromrecords(ROWS, names=HEADER)),
    "npz of dates": npz(when=np.datetime64(NOON) + np.arange(60) * np.timedelta64(10, "ms"), a=VALUES, unit="g"),
}


@pytest.mark.parametrize("kind", SAME_TABLE)
def test_every_container_gives_the_same_numbers(kind):
    traces = read_traces("upload", SAME_TABLE[kind])
    assert_allclose(np.column_stack([trace.values for trace in traces]), VALUES)
    assert [(trace.file, trace.unit, trace.dt_s) for trace in traces] == [("upload", "g", pytest.approx(0.01))] * 2
    assert not codes(traces)


@pytest.mark.parametrize("data", [mat({"a": VALUES}), npz(a=VALUES, dt=5), lvm(step=1).replace(b"\tg", b"\t")])
def test_no_unit_or_step_is_made_up(data):
    assert {(trace.unit, trace.dt_s) for trace in read_traces("upload", data)} == {(None, None)}


@pytest.mark.parametrize("data", [zipped({"a": CSV, "b": CSV}), xlsx(a=[HEADER, *ROWS], b=[HEADER, *ROWS])])
def test_parts_keep_their_channels_apart(data):
    found = [(trace.column, trace.label) for trace in read_traces("upload", data)]
    assert found == [(1, "a: ground (g)"), (2, "a: roof (g)"), (3, "b: ground (g)"), (4, "b: roof (g)")]


@pytest.mark.parametrize(
    "data",
    [
        zipped({"good": CSV, "spoilt": CSV.replace(b"0.3,", b"oops,")}),
        zipped({"good": CSV, "spoilt": zipped({"a": CSV})[:-30]}),
        xlsx(good=[HEADER, *ROWS], spoilt=[["remarks"]]),
        npz(good=VALUES, spoilt=np.array([{}], dtype=object)),
        mat({"good": VALUES, "spoilt": VALUES * 1j}),
    ],
    ids=range(5),
)
def test_nothing_is_left_out_silently(data):
    traces = read_traces("upload", data)
    assert len(traces) == 2
    assert all("spoilt" in trace.notices[-1].message for trace in traces)


def test_a_zip_of_several_volumes_gives_each_channel_once(shared):
    paths = ["csmip_v1/CE89146.V1", "csmip_v2/CE89146.V2", "csmip_v2/chan001.v3", "csmip_v1/ce23583r_HESPERIA.RAW"]
    traces = read_traces("upload", zipped({path: (shared / "formats" / path).read_bytes() for path in paths}))
    assert [len(trace.values) for trace in traces] == [12000] * 3 + [12001] * 3
    assert "earlier-volume" in codes(traces)


def test_a_microsecond_clock_may_wrap():
    rows = [f"{row},{(2**32 - 90_000 + 8333 * row) % 2**32},{value}" for row, value in enumerate(VALUES[:, 0])]
    (trace,) = read_traces("dot.csv", "\n".join(["PacketCounter,SampleTimeFine,Acc_X", *rows]).encode())
    assert trace.dt_s == pytest.approx(0.008333)
    assert_array_equal(trace.values, VALUES[:, 0])


def declaring(size):
    data = bytearray(zipped({"a": CSV}))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, size)
    return bytes(data)


def nested(depth):
    return zipped({"a": nested(depth - 1)}) if depth else CSV


def npy_claiming(shape):
    np.lib.format.write_array_header_1_0(out := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    return out.getvalue()


HUGE_VARIABLE = zlib.compress(struct.pack("<II", 14, 2**31))
REFUSED = {
    "unpacks to more than": declaring(2**31),
    "damaged": declaring(100),
    "nested more than": nested(MAX_NESTING + 1),
    "more than 2,000 files": zipped({str(number): b"" for number in range(MAX_MEMBERS + 1)}),
    "Deflate": zipped({"a": CSV}, zipfile.ZIP_BZIP2),
    "no record": zipped({"plot.pdf": b"%PDF-1.4"}),
    "channels, and the limit": zipped({str(number): npz(a=np.ones((300, 100))) for number in range(3)}),
    "samples, gaps included": npz(a=np.zeros(4_000_001, np.int8)),
    "array 'a' is damaged": zipped({"a.npy": npy_claiming((10**12,))}),
    "pickled": npz(a=np.array([{}], dtype=object)),
    "512 MB": mat({}) + struct.pack("<II", 15, len(HUGE_VARIABLE)) + HUGE_VARIABLE,
    "'-v7'": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM",
    "different time steps": npz(a=VALUES, dt=0.01, fs=200),
    "stated step": npz(a=VALUES, t=TIMES, fs=200),
    "does not start where": lvm(starts=(0, 7)),
    "line 4, column 2": xlsx(data=[HEADER, *ROWS[:2], [0.02, "#DIV/0!", 1], *ROWS[3:]]),
    "'0.0 s' is not": xlsx(data=[HEADER, *([f"{time} s", *rest] for time, *rest in ROWS)]),
    "'about 0' is not": xlsx(data=[HEADER, ["about 0", 1, 2], *ROWS[1:]]),
    "old Excel": b"\xd0\xcf\x11\xe0\xa1\xb1",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(cause):
    with pytest.raises(InputError, match=f"^upload.*{cause}"):
        read_traces("upload", REFUSED[cause])


@settings(max_examples=30, derandomize=True, deadline=None)
@given(arrays(st.sampled_from(["<f8", ">f4", "<i2", "u1"]), (40, 2), elements={"min_value": 0, "max_value": 100}))
def test_arrays_survive_being_saved(values):
    variables = {"t": TIMES[:40], "first": values[:, 0], "second": values[:, 1]}
    for data in (mat(variables), mat(variables, do_compression=True), npz(**variables)):
        assert_array_equal(np.column_stack([trace.values for trace in read_traces("upload", data)]), values)


@pytest.mark.parametrize("kind", [kind for kind in SAME_TABLE if "xlsx " not in kind])
def test_a_spoilt_file_gives_traces_or_an_input_error(kind):
    random = np.random.default_rng(0)
    for _ in range(25):
        data = bytearray(SAME_TABLE[kind])
        for _ in range(random.integers(1, 4)):
            at = int(len(data) * random.random() ** 2)
            data[at : at + random.choice([1, 1, 1, 0, 40])] = (
                random.choice(list(b'\0\1\xff\t\n,.-9e"')).item().to_bytes()
            )
        try:
            outcome = {trace.file for trace in read_traces("upload", bytes(data))}
        except InputError as error:
            outcome = {str(error)[:6]}
        assert outcome == {"upload"}
