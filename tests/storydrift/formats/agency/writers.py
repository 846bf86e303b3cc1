"""Small files in each agency's layout. Every writer takes accelerations in cm/s2, sampled at 100 Hz."""

from datetime import UTC, datetime

import numpy as np

G = 980.665
START_S = datetime(2021, 3, 4, 5, 6, 7, 500_000, tzinfo=UTC).timestamp()
MOTION = np.round(300 * np.sin(0.9 * np.arange(43) + 1), 1)


def block(values, form, across):
    fields = [format(value, form) for value in values]
    return "".join("".join(fields[at : at + across]) + "\n" for at in range(0, len(fields), across))


def numbered(count, null, known):
    return [known.get(place, null) for place in range(1, count + 1)]


def peer(values, sizes="NPTS= {}, DT= .0100 SEC", contents="ACCELERATION TIME SERIES IN UNITS OF G"):
    header = f"PEER NGA STRONG MOTION DATABASE RECORD\nQuake, 3/4/2021, Cañada, 090\n{contents}\n"
    return header + sizes.format(len(values)) + "\n" + block(values / G, "15.7E", 5)


def csmip_text(sensor, start="Start time:  3/04/21, 05:06: 7.5 UTC (GPS)"):
    return f"Uncorrected Accelerogram Data\nQuake\n\n00001-A   {start}\nStation No. 1\nOffice\n{sensor}\n"


def csmip_v1_header(values, sensor, units):
    text = f"No. of Points = {len(values)}\nUnits of uncor data are {units}.   Max  = {abs(values).max() / G:.3f} g\n"
    return csmip_text(sensor) + text + block([10000] * 100, "5d", 16) + block([-999] * 50, "10.5f", 8)


def csmip_v1(values, sensor="Chan  1:  90 DegR    Location: Roof: Center", unit="g"):
    marker = f" {len(values)} Accelerogram points at 100 pts/sec in units of {unit}.   Format: (8f9.6)\n"
    return csmip_v1_header(values, sensor, "sec and g") + marker + block(values / G, "9.6f", 8) + "/& End\n"


def csmip_film(values, times=None):
    pairs = np.column_stack([0.01 * np.arange(len(values)) if times is None else times, 10 * values / G]).ravel()
    return (csmip_v1_header(values, "Chan  1: 90 Deg", "sec and g/10") + block(pairs, "7.3f", 10) + "/&\n").upper()


def csmip_v2(values, sensor="Chan  1:  90 Deg", **start):
    text = f"Corrected accelerogram  {sensor[:17]} from\n" + csmip_text(sensor, **start)
    text += f"Peak acceleration = {abs(values).max():.3f} cm/sec/sec\n" + block([0] * 100, "5d", 16)
    for name, unit, series in [("accel", "cm/sec2", values), ("veloc", "cm/sec", 2 * values)]:
        text += f" {len(values)} points of {name} data equally spaced at  .010 sec, in {unit}. (8f10.5)\n"
        text += block(series, "10.5f", 8)
    return text + "/& End\n"


def smc(values, times=None, title="1 UNCORRECTED ACCELEROGRAM", integers=None):
    data = values if times is None else np.column_stack([times, values]).ravel()
    known = {2: 2021, 3: 63, 4: 5, 5: 6, 6: 7, 7: 500, 13: 90, 14: 90, 16: 1, 17: len(data)} | (integers or {})
    text = f"{title}\n*\nA\0\0\n*\n*\nstation = Office component= 90\npk acc = {abs(values).max():.1f}\n" + "*\n" * 4
    text += block(numbered(48, -32768, known), "10d", 8)
    text += block(numbered(50, 1.7e38, {2: 100} if times is None else {}), "15.7E", 5)
    return text + "| 1 comment\n" + block(data, "11.4E", 8).replace("E+0", "E+").replace("E-0", "E-")


def cosmos(values, title="Corrected acceleration", units="cm/sec2(04)", form=("8F10.5", "10.5f"), reals=None):
    text = f"{title:26}(Format v01.20 with 13 text lines)\n" + "\n" * 6
    text += "Rcrd start time: 2021/03/04 05:06:07.500 UTC (Q=5)\nSta Chan   ?: 90 Deg (Rcrdr Chan  ?)\n" + "\n" * 4
    text += " 100 Integer-header values follow on 10 lines, Format= (10I8)\n" + block([-999] * 100, "8d", 10)
    text += " 100 Real-header values follow on 20 lines, Format= (5F15.6)\n"
    text += block(numbered(100, -999, {34: 0.005, 62: 10, 64: abs(values).max()} | (reals or {})), "15.6f", 5)
    text += (
        f"   1 Comment line(s) follow\n| 2 units\n {len(values)} acceleration pts, units={units},Format=({form[0]})\n"
    )
    return text + block(values, form[1], 8) + "End-of-data\n"


def cosmos_counts(values, sensitivity=-2.5):
    counts = np.rint(values / G * -2.5 * 2 / 0.2e-6).astype(int)
    reals = {22: 0.2, 42: sensitivity, 47: 2}
    return cosmos(counts, "Raw acceleration counts", "counts (50)", ("8I8", "8d"), reals)


def knet(values, direction="E-W"):
    text = "Origin Time       2021/03/04 14:06:00\nStation Code      ABC001\nRecord Time       2021/03/04 14:06:22.5\n"
    text += f"Sampling Freq(Hz) 100Hz\nDuration Time(s)  {len(values) / 100}\nDir.              {direction}\n"
    text += f"Scale Factor      2000(gal)/8000000\nMax. Acc. (gal)   {abs(values - values.mean()).max():.3f}\nMemo.\n"
    return text + block(np.rint(4000 * values).astype(int), "9d", 8)


def esm(values, contents="ACCELERATION", unit="cm/s^2", start="20210304_050607.500"):
    text = f"EVENT_NAME: Forlì\nSTATION_CODE: ABC\nLOCATION:\nDATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: {start}\n"
    text += f"SAMPLING_INTERVAL_S: 0.01\nNDATA: {len(values)}\nSTREAM: HNE\nUNITS: {unit}\n"
    return text + f"PGA_CM/S^2: {abs(values).max():.3f}\nDATA_TYPE: {contents}\nUSER5:\n" + block(values, ".6f", 1)


def itaca(values, contents="Accelaration time series in m/s/s"):
    text = "Event Date & Time : 2021-03-04 05:06:00\nStation Code / Name : 1 / Town\nOrientation : WE\n"
    text += f"Time Increment (s) : 0.01\nNumber of Data : {len(values)}\nPGA (m/s/s) : {abs(values).max() / 100:.7E}\n"
    return text + contents + "\n" + block(values / 100, "14.7E", 5)


def geonet(values, corrected=True):
    count, others = len(values), len(values) * corrected
    text = ("Corrected" if corrected else "Uncorrected") + " accelerogram 1 GNS Science\nSite ABCD  41 S\n" + "-\n" * 10
    text += f"Component N90E\nAcceleration:  peak {10 * abs(values).max():.1f} mm/s/s\n-\n-\n"
    known = {9: 2021, 10: 3, 19: 4, 20: 5, 39: 6, 40: 7600, 32: 10, 34: count, 35: others, 36: others}
    text += block(numbered(40, 0, known), "8d", 10) + block(numbered(60, 0, {26: 0.01}), "8.4f", 10)
    return text + block(10 * values, "8.2f", 10) + block(20 * values[:others], "8.2f", 10) * 2


WRITERS = [peer, csmip_v1, csmip_film, csmip_v2, smc, cosmos, cosmos_counts, knet, esm, itaca, geonet]
