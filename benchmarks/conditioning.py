"""How often the record checks find an injected fault, and how often they warn of a sound record.

python -m benchmarks.conditioning FOLDER...    where each folder holds cases as CASE/scenario.json
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from storydrift.errors import InputError
from storydrift.formats import read_files
from storydrift.records.assemble import condition
from storydrift.records.selection import Signal, find_trace, to_signal
from storydrift.scenario import Scenario

CODES = {"clipping", "dead-channel", "flipped-sign", "implausible-unit", "floor-order", "clock-lag", "torsion"}


def faults(signals: list[Signal], rng: np.random.Generator) -> Iterator[tuple[str, str, list[Signal]]]:
    """Each fault's name, its warning's code, and the signals with that fault in one random channel."""
    index = int(rng.integers(len(signals)))
    one = signals[index]
    values = one.values - one.values.mean()
    peak = np.abs(values).max()
    changes = [
        ("flipped", "flipped-sign", replace(one, values=-values)),
        ("dead, noise only", "dead-channel", replace(one, values=rng.normal(0, 0.003 * peak, len(values)))),
        *(
            (f"clipped at {s:.0%}", "clipping", replace(one, values=values.clip(-s * peak, s * peak)))
            for s in (0.5, 0.8)
        ),
        *((f"times {k}", "implausible-unit", replace(one, values=k * values)) for k in (0.102, 2.54, 100)),
        *((f"lag {s} s", "clock-lag", replace(one, start_s=one.start_s + s)) for s in (0.02, 0.1, -0.1, 1.0)),
    ]
    for name, code, changed in changes:
        yield name, code, [*signals[:index], changed, *signals[index + 1 :]]
    for name, (first, second) in {"neighbours swapped": (index, abs(index - 1)), "ends swapped": (0, -1)}.items():
        swapped = list(signals)
        swapped[first] = replace(signals[first], values=signals[second].values)
        swapped[second] = replace(signals[second], values=signals[first].values)
        yield name, "floor-order", swapped


def warnings(signals: list[Signal], stories: int) -> set[str]:
    try:
        return {notice.code for notice in condition(signals, stories=stories)[1].notices} & CODES
    except InputError:  # the only sensor above the ground is dead
        return {"dead-channel"}


def main(folders: list[str]) -> None:
    paths = sorted(path for folder in folders for path in Path(folder).glob("*/scenario.json"))
    named: Counter[str] = Counter()
    warned: Counter[str] = Counter()
    alarms, rng = 0, np.random.default_rng(0)
    for path in paths:
        scenario = Scenario.load(path)
        traces = read_files({name: (path.parent / name).read_bytes() for name in scenario.file_names})
        sensors = sorted(scenario.sensors, key=lambda sensor: sensor.floor)
        signals = [to_signal(sensor, find_trace(sensor, traces[sensor.file])) for sensor in sensors]
        if false := warnings(signals, scenario.building.stories):
            alarms += 1
            print(f"False alarm on {path.parent.name}: {', '.join(sorted(false))}")
        for name, code, faulty in faults(signals, rng):
            found = warnings(faulty, scenario.building.stories) - false
            named[name] += code in found
            warned[name] += bool(found)
    print(f"{alarms} of {len(paths)} sound records get a warning.\n{'Fault':22}Named  Any warning")
    for name, count in named.items():
        print(f"{name:22}{count:5}{warned[name]:13}")


if __name__ == "__main__":
    main(sys.argv[1:])
