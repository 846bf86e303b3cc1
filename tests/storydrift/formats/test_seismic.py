"""miniSEED with StationXML, SAC and Kinemetrics EVT."""

import io
import struct
import sys
import zipfile

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from storydrift.errors import InputError
from storydrift.formats import read_files, read_traces
from storydrift.units import si_factor

COUNTS = np.random.default_rng(0).integers(-5000, 5000, 400).astype(np.int32)
START = obspy.UTCDateTime(2020, 1, 2)


def written(pieces=((0, COUNTS),), form="MSEED", **header):
    header = {"network": "XX", "station": "HALL", "channel": "HN1", "delta": 0.01, **header}
    stream = obspy.Stream([obspy.Trace(data, {**header, "starttime": START + at}) for at, data in pieces])
    stream.write(buffer := io.BytesIO(), format=form)
    return buffer.getvalue()


def channel(gain, unit="M/S**2", years=(2019, 2021), dip=0):
    return f"""<Channel code="HN1" locationCode="" startDate="{years[0]}-01-01" endDate="{years[1]}-01-01">
    <Latitude>0</Latitude><Longitude>0</Longitude><Elevation>0</Elevation><Depth>0</Depth>
    <Azimuth>246</Azimuth><Dip>{dip}</Dip><Response><InstrumentSensitivity><Value>{gain}</Value>
    <Frequency>1</Frequency><InputUnits><Name>{unit}</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>
    </InstrumentSensitivity></Response></Channel>"""


def station(*channels):
    return f"""<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1"><Source>test</Source>
    <Created>2020-01-01</Created><Network code="XX"><Station code="HALL"><Latitude>0</Latitude><Longitude>0</Longitude>
    <Elevation>0</Elevation><Site><Name>Hall</Name></Site>{"".join(channels)}</Station></Network>
    </FDSNStationXML>""".encode()


def calibrated(xml, record=None):
    found = read_files({"record": record or written(), "xml": xml})
    assert found["xml"] == []
    return found["record"][0]


@pytest.mark.parametrize(("gain", "unit", "factor"), [(2e5, "M/S**2", 5e-6), (-4e-4, "nm/s**2", -2.5e-6)])
def test_the_gain_of_that_date_is_applied_with_its_unit_and_sign(gain, unit, factor):
    trace = calibrated(station(channel(7, years=(2001, 2019)), channel(gain, unit)))
    assert_allclose(trace.values, COUNTS * factor)
    assert (trace.unit, trace.azimuth_deg, trace.vertical, trace.start_s) == ("m/s2", 246, False, START.timestamp)


def test_a_response_inside_a_zip_counts_too():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a", written())
        archive.writestr("b", station(channel(2, dip=-90)))
    (trace,) = read_traces("event.zip", buffer.getvalue())
    assert_allclose(trace.values, COUNTS / 2)
    assert trace.vertical


@pytest.mark.parametrize(
    ("channels", "record", "cause"),
    [
        ([], None, "no StationXML"),
        ([channel(2, years=(2001, 2002))], None, "at that date"),
        ([channel(2), channel(3)], None, "several responses"),
        ([channel(2, "PA")], None, "no sensitivity"),
        ([channel(0)], None, "no sensitivity"),
        ([channel(2)], written([(0, COUNTS / 7)]), "converted already"),
    ],
    ids=range(6),
)
def test_without_a_sure_gain_the_unit_is_asked_for(channels, record, cause):
    trace = calibrated(station(*channels), record)
    assert trace.unit is None
    assert cause in trace.notices[-1].message


def test_gaps_and_disputed_overlaps_are_missing_samples():
    pieces = [(0, COUNTS[:100]), (0.9, COUNTS[90:200]), (2.5, COUNTS[250:]), (3, COUNTS[300:310] + 1)]
    (trace,) = read_traces("record", written(pieces))
    expected = COUNTS.astype(float)
    expected[200:250] = expected[300:310] = np.nan
    assert_array_equal(trace.values, expected)
    assert [notice.code for notice in trace.notices] == ["gaps", "overlaps", "raw-unit"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (written([(0, COUNTS), (1e8, COUNTS)]), "limit"),
        (written(form="SAC")[:-100], "damaged"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]>' + station(), "entities"),
        (station(), "holds no record"),
    ],
    ids=range(4),
)
def test_refusals(data, cause):
    with pytest.raises(InputError, match=f"^record.*{cause}"):
        read_traces("record", data)


def test_sac_gives_its_direction_and_asks_for_its_unit():
    (trace,) = read_traces("record", written(form="SAC", sac={"cmpaz": 270, "cmpinc": 90}))
    assert_array_equal(trace.values, COUNTS)
    assert (trace.unit, trace.dt_s, trace.azimuth_deg, trace.start_s) == (None, 0.01, 270, START.timestamp)


def test_evt_counts_become_acceleration():
    header = bytearray(2040)
    struct.pack_into(">3sBHH", header, 0, b"KMI", 9, 140, 2040)
    struct.pack_into(">I", header, 0x234, 1)  # frames
    struct.pack_into(">H", header, 0x24E, 1)  # channels
    struct.pack_into(">ff", header, 0x2C8 + 32, 2.5, 1.25)  # volts at full scale, and for one g
    frame = struct.pack(">BBHHIHHBBH", 3, 9, 1, 72, 0, 1, 100, 0xC0, 0, 0).ljust(32, b"\0")
    samples = COUNTS[:10].astype(">i4").tobytes()
    tags = [struct.pack(">cBBBIHHHH", b"K", 1, 1, 9, *sizes, 1, 0) for sizes in ((1, 2040, 0), (2, 32, 40))]
    (trace,) = read_traces("record", tags[0] + header + tags[1] + frame + samples)
    assert_allclose(trace.values * si_factor(trace.unit), COUNTS[:10] * 2 / 2**23 * 9.80665)
    assert trace.dt_s == 0.01


def test_a_missing_obspy_is_named(monkeypatch):
    record = written()
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match="pip install obspy"):
        read_traces("record", record)
