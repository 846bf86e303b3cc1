"""Results as files for other programs."""

import io

import numpy as np

from storydrift.result import Result


def drifts_csv(result: Result) -> str:
    """`time_s,story_1_m,story_1_sd_m,...` on the record's clock. With two directions, names gain `_x` and `_y`."""
    names, columns = ["time_s"], [result.directions[0].posterior.time_s]
    for part in result.directions:
        suffix = f"_{part.direction}" if len(result.directions) > 1 else ""
        drift = part.posterior.drift_m
        for index in range(drift.mean.shape[1]):
            names += [f"story_{index + 1}_m{suffix}", f"story_{index + 1}_sd_m{suffix}"]
            columns += [drift.mean[:, index], drift.sd[:, index]]
    text = io.StringIO()
    formats = ["%.15g"] + ["%.7g"] * (len(columns) - 1)
    np.savetxt(text, np.column_stack(columns), formats, ",", header=",".join(names), comments="")
    return text.getvalue()
