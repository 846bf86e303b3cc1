import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from storydrift.errors import InputError
from storydrift.formats.agency import AGENCY_FORMATS
from storydrift.formats.agency.channel import NotAcceleration
from storydrift.formats.agency.directions import azimuth_of, is_vertical
from storydrift.formats.agency.lines import Lines
from storydrift.formats.agency.numbers import read_block
from storydrift.schema import MAX_CHANNELS
from storydrift.units import si_factor
from tests.storydrift.formats.agency import writers as write
from tests.storydrift.formats.agency.writers import MOTION, START_S, WRITERS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_format = pytest.mark.parametrize("writer", WRITERS)
quick = settings(max_examples=60, deadline=None, derandomize=True)


def read(text):
    data = text.encode() if isinstance(text, str) else text
    (found,) = [candidate for candidate in AGENCY_FORMATS if candidate.detect(data)]
    return found.read("record", data)


def in_gal(trace):
    return 100 * si_factor(trace.unit) * trace.values


def codes(trace):
    return [notice.code for notice in trace.notices]


@every_format
def test_gives_the_motion_its_clock_and_its_direction(writer):
    (trace,) = read(writer(MOTION))
    assert in_gal(trace) == pytest.approx(MOTION, abs=0.05)
    assert (trace.dt_s, trace.azimuth_deg, trace.vertical, trace.notices) == (0.01, 90, False, ())
    assert trace.start_s == pytest.approx(0 if writer in (write.peer, write.itaca) else START_S, abs=1e-5, rel=0)


RESAVES = {
    "dos": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "mac": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "padded": lambda text: "\n\n" + "".join(f"{line:90}\n" for line in text.splitlines()) + "\0" * 99,
    "unterminated": str.rstrip,
}


@every_format
@pytest.mark.parametrize("resave", RESAVES)
def test_line_ends_encodings_and_padding_change_nothing(writer, resave):
    (clean,), (trace,) = read(writer(MOTION)), read(RESAVES[resave](writer(MOTION)))
    assert np.array_equal(trace.values, clean.values)
    assert (trace.label, trace.unit, trace.start_s, trace.notices) == (clean.label, clean.unit, clean.start_s, ())


@pytest.mark.parametrize("writer", WRITERS[1:])
def test_joined_files_keep_every_channel_under_its_own_label(writer):
    first, second = read(writer(MOTION) + writer(-MOTION[:30]))
    assert first.label != second.label
    assert (first.column, second.column) == (1, 2)
    assert in_gal(second) == pytest.approx(-MOTION[:30], abs=0.05)


@quick
@given(st.sampled_from(WRITERS), st.lists(st.integers(-3000, 3000), min_size=3, max_size=40))
def test_any_motion_is_read_back(writer, tenths):
    motion = np.array(tenths) / 10
    assert in_gal(read(writer(motion))[0]) == pytest.approx(motion, abs=0.051)


@quick
@given(st.lists(st.integers(-9_999_999, 99_999_999), min_size=1, max_size=30), st.integers(1, 10), st.booleans())
def test_touching_numbers_are_cut_by_width(integers, across, real):
    values, form, width = (np.array(integers) / 1000, "9.3f", None) if real else (integers, "8d", 8)
    lines = Lines.of("record", write.block(values, form, across).encode())
    assert read_block(lines, 0, 99, width).values == pytest.approx(values)


@every_format
def test_damaged_files_give_a_result_or_a_clear_error(writer):
    rng, clean = np.random.default_rng(4), writer(MOTION).encode()
    (reader,) = [candidate for candidate in AGENCY_FORMATS if candidate.detect(clean)]
    numbers = [match.span() for match in re.finditer(rb"[\d.]+", clean)]
    junk = [
        b"",
        b"0",
        b"-1",
        b"9" * 18,
        b"1e99",
        b"1e999",
        b"1e-99",
        b"nan",
        b"\n",
        b"*****",
        b"\xff",
        b".",
        b"(",
        b"x",
    ]
    results = 0
    for _ in range(150):
        start, stop = numbers[rng.integers(len(numbers))]
        stop += rng.choice([0, 0, 0, 1, 80, len(clean)])
        data = clean[:start] + junk[rng.integers(len(junk))] + clean[stop:]
        reader.detect(data)
        with suppress(InputError):
            for trace in reader.read("record", data):
                assert len(trace.values) >= 2
                assert trace.dt_s > 0
                assert not np.isinf(trace.values).any()
                results += 1
    assert 0 < results < 150


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (write.peer(MOTION, contents="VELOCITY TIME HISTORY IN UNITS OF CM/SEC"), "velocity"),
        (write.smc(MOTION, title="4 DISPLACEMENT"), "displacement"),
        (write.smc(MOTION, title="5 RESPONSE SPECTRA"), "spectra"),
        (write.cosmos(MOTION, "Velocity data", "cm/sec(05)"), "velocity"),
        (write.esm(MOTION, "ACCELERATION RESPONSE SPECTRUM"), "spectra"),
        (write.esm(MOTION, "", "cm"), "displacement"),
        (write.itaca(MOTION, "Velocity time series in m/s"), "velocity"),
        ("Response and Fourier amplitude spectra\n" + write.csmip_v2(MOTION), "spectra"),
        (write.csmip_v1(MOTION, unit="cm"), "displacement"),
    ],
    ids=lambda value: value[:12],
)
def test_other_contents_are_refused_by_name(text, named):
    with pytest.raises(NotAcceleration, match=f"holds {named}"):
        read(text)


def test_other_contents_beside_accelerations_are_left_out():
    (trace,) = read(write.cosmos(MOTION) + write.cosmos(2 * MOTION, "Velocity data", "cm/sec(05)"))
    assert in_gal(trace) == pytest.approx(MOTION)
    (trace,) = read(write.csmip_v1(MOTION, "Chan  7: 90 Deg", unit="cm") + write.csmip_v1(MOTION))
    assert "Chan 7: 90 Deg was left out" in trace.notices[0].message


@pytest.mark.parametrize(("declared", "kept"), [(10**15, 43), (44, 43), (40, 40), (5, 43)])
def test_a_wrong_count_is_reported(declared, kept):
    (trace,) = read(write.peer(MOTION, sizes=f"{declared}  0.0100  NPTS, DT"))
    assert in_gal(trace) == pytest.approx(MOTION[:kept], abs=1e-3)
    assert f"declares {declared:,} values, but there are 43" in trace.notices[0].message


@pytest.mark.parametrize("lost", [*range(2, 10), *range(17, 24)])
def test_a_number_cut_in_two_is_not_read(lost):
    (trace,) = read(write.peer(MOTION)[:-lost])
    assert in_gal(trace) == pytest.approx(MOTION[: 42 - lost // 15], abs=1e-3)
    assert codes(trace) == ["declared-count"]


def test_geonet_velocities_never_make_up_for_missing_accelerations():
    lines = write.geonet(MOTION).splitlines(keepends=True)
    with pytest.raises(InputError, match="cannot be told from velocity"):
        read("".join(lines[:27] + lines[28:]))
    assert in_gal(read(write.geonet(MOTION, corrected=False))[0]) == pytest.approx(MOTION)


def test_text_among_the_numbers_is_named_and_text_after_them_is_not():
    lines = write.peer(MOTION).splitlines(keepends=True)
    with pytest.raises(InputError, match=r"line 7: .*'oops'"):
        read("".join([*lines[:6], "oops\n", *lines[6:]]))
    assert len(read("".join([*lines, "*** End Data ***\n"]))[0].values) == 43


def test_an_overflowed_field_is_a_gap():
    (trace,) = read(write.csmip_v2(MOTION).replace(f"{MOTION[2]:10.5f}", "*" * 10, 1))
    assert np.flatnonzero(np.isnan(trace.values)).tolist() == [2]
    assert codes(trace) == ["missing-values"]


@pytest.mark.parametrize(
    "text",
    [write.esm(MOTION, unit="m/s^2"), write.csmip_v1(MOTION, unit="g/10"), write.knet(MOTION).replace("2000(", "20(")],
    ids=["esm", "csmip", "knet"],
)
def test_a_unit_that_the_headers_peak_contradicts_is_asked_for(text):
    (trace,) = read(text)
    assert (trace.unit, codes(trace)) == (None, ["header-peak"])


def test_nothing_absent_is_guessed():
    assert read(write.peer(MOTION, contents="ACCELERATION"))[0].unit is None
    (counts,) = read(write.cosmos_counts(MOTION, sensitivity=-999))
    assert (counts.unit, codes(counts)) == (None, ["uncalibrated"])
    with pytest.raises(InputError, match="no usable time step"):
        read(write.esm(MOTION).replace("_S: 0.01", "_S:"))


def test_uneven_repeated_backward_and_mistyped_times_are_resampled():
    times = np.round(np.cumsum(np.tile([0.001, 0.002, 0.002, 0.02], 30)), 3) - 0.001
    times[[10, 11]], times[21] = times[[11, 10]], times[20]
    values = 100 * times
    times[50] = 9.0
    (trace,) = read(write.smc(values, times))
    assert trace.values == pytest.approx(100 * 0.002 * np.arange(375), abs=0.01)
    assert (trace.dt_s, codes(trace)) == (0.002, ["uneven-times"])


def test_a_clock_that_restarts_or_leaps_is_refused():
    with pytest.raises(InputError, match="goes back"):
        read(write.csmip_film(MOTION, 0.02 * (np.arange(43) % 30)))
    with pytest.raises(InputError, match="too long"):
        read(write.smc(MOTION, np.append(0.01 * np.arange(42), 9e8)))


def test_csmip_uses_the_stations_numbers_and_converts_local_time():
    sensor = "Chan  1:  Tran    (Sta Chn: 14)     Location: 2nd Floor: East"
    local = write.csmip_v2(MOTION, sensor, start="Trigger time: 03/03/21, 21:06:07.5 PST")
    first, second = read(write.csmip_v2(MOTION) + local.upper())
    assert (first.label, second.label) == ("Chan 1: 90 Deg", "Chan 14: TRAN, 2ND FLOOR: EAST")
    assert (second.location, second.azimuth_deg, second.start_s) == ("2ND FLOOR: EAST", None, START_S)


def test_headers_name_floors_boreholes_and_flags():
    (trace,) = read(write.smc(MOTION, integers={13: 0, 18: 1, 19: 1, 25: 42}))
    assert (trace.location, trace.vertical, trace.azimuth_deg) == ("42nd Floor", True, None)
    assert codes(trace) == ["flagged-record"]
    (trace,) = read(write.knet(MOTION, direction="3"))
    assert (trace.location, trace.vertical) == ("Borehole", True)
    assert read(write.esm(MOTION, start="04/03/2021 05:06:07.500"))[0].start_s == START_S


@pytest.mark.parametrize(
    ("word", "azimuth"),
    [("360 DegR", 0), ("S16W", 196), ("S74E", 106), ("N80W", 280), ("HNN", 0), ("HN2", None), ("Long", None)],
)
def test_only_angles_are_azimuths(word, azimuth):
    assert azimuth_of(word) == azimuth
    assert not is_vertical(word)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_a_table_under_peers_header_is_left_to_the_table_reader(separator):
    table = "NPTS= 4, DT= 0.01\n" + "".join(f"{0.01 * row:.2f}{separator}0.5\n" for row in range(4))
    assert not any(candidate.detect(table.encode()) for candidate in AGENCY_FORMATS)


def test_too_many_channels_are_refused():
    with pytest.raises(InputError, match="which is the limit"):
        read(write.esm(MOTION[:3]) * (MAX_CHANNELS + 1))
