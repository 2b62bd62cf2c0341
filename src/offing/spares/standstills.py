"""Turbines that stood still, and so were cold, before their failure reached the log."""

import numpy as np
import pandas as pd

from offing.spares.checks import clock, numbers, require

BLOCK = np.timedelta64(6, "h")
HALF_A_DAY = 2  # in blocks
LEAST_READINGS = 6  # fewer can all be cold by chance
LONGEST_SILENCE = 8 * 28  # eight weeks, in blocks; a longer one is put down to the recorder
STONE_COLD = 1.5  # standard deviations below a turbine's mean temperature
RESTART_WEIGHT = 3  # an hour's running cancels the evidence of three hours lost


def _running_shares(scada: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Return the share of each block for which each turbine ran, and the readings in a block."""
    codes, turbines = pd.factorize(scada["turbine"])

    def mean(values: np.ndarray) -> np.ndarray:
        valid = np.isfinite(values)
        total, count = (np.bincount(codes, w) for w in (np.where(valid, values, 0), valid))
        return total / np.maximum(count, 1)

    temperature = numbers(scada, "temperature_c")
    usual = mean(temperature)
    above = temperature - usual[codes]
    running, known = above > 0, np.isfinite(above) & (usual != 0)[codes]  # 0 is a dead sensor
    if "power_kw" in scada:
        power = numbers(scada, "power_kw")
        level = mean(power) / 10
        cold = above < (-STONE_COLD * np.sqrt(mean(above**2)))[codes]
        valid = np.isfinite(power) & (level != 0)[codes]
        running, known = np.where(valid, (power > level[codes]) & ~cold, running), known | valid
    time = clock(scada["time"])
    begin = time.min().astype("datetime64[D]")
    block = (time - begin) // BLOCK
    blocks = 4 * (block.max() // 4 + 1)
    cell, cells = block * len(turbines) + codes, blocks * len(turbines)
    readings = np.bincount(cell, known, cells)
    with np.errstate(invalid="ignore"):
        shares = np.bincount(cell, running, cells) / readings
    table = pd.DataFrame(shares.reshape(blocks, -1), begin + np.arange(blocks) * BLOCK, turbines)
    table = table.ffill(limit=3)  # so that one reading a day is enough
    return table, max(readings.sum(), 1) / max(table.count().sum(), 1)


def _silence_as_stop(own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Count a silence at the end as standing still, wherever the other turbines still reported."""
    silent = np.logical_and.accumulate(np.isnan(own[::-1]))[::-1]
    return own if silent.sum() > LONGEST_SILENCE else np.where(silent & ~np.isnan(others), 0, own)


def _blocks_stood(own: np.ndarray, expected: np.ndarray, least: float) -> int:
    """Return how many of the latest blocks form a standstill. A gap is no evidence either way."""
    ran = np.nan_to_num(own[::-1]).cumsum()
    due = np.where(np.isnan(own), 0, expected)[::-1].cumsum()
    evidence = (due - RESTART_WEIGHT * ran)[ran <= HALF_A_DAY]
    return int(evidence.argmax()) + 1 if evidence.max(initial=0) >= least else 0


def find_standstills(scada: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Find the turbines that stood still up to a logged failure, or up to the end of the records.

    A turbine runs when its ``power_kw`` is above a tenth of its mean and it is not stone cold or,
    with no reading of power, when its ``temperature_c`` is above its mean. A standstill is a spell
    in which it lost at least twelve hours, and six readings, of the running that the other turbines
    managed, so a shared calm is none. It may hold brief restarts, of twelve hours in all. A turbine
    with no neighbours is compared with its own mean. A gap is no standstill, unless it is the
    turbine's alone, lasts at most eight weeks and runs up to a logged failure.

    Parameters
    ----------
    scada : pandas.DataFrame
        ``turbine``, ``time``, ``temperature_c`` and, if it is known, ``power_kw``.
    events : pandas.DataFrame
        As for `build_fleet`.

    Returns
    -------
    pandas.DataFrame
        For `build_fleet`: the ``turbine``, when it ``stopped`` (to six hours), and when its failure
        was ``logged``, which is NaT if it still stands.
    """
    require(scada, "SCADA readings", "turbine", "time", least=1)
    require(events, "events", "turbine", "time", "event")
    shares, readings = _running_shares(scada)
    least = max(HALF_A_DAY, LEAST_READINGS / readings)
    starts = clock(shares.index.to_series())
    end, times, kinds = starts[-1] + BLOCK, clock(events["time"]), events["event"].to_numpy()
    rows = []
    for turbine, column in shares.items():
        others = shares.drop(columns=turbine).mean(axis=1).to_numpy()
        expected = np.where(np.isnan(others), column.mean(), others)
        mine = (events["turbine"] == turbine).to_numpy() & (times <= end)
        moments = [(time, time) for time in np.unique(times[mine & (kinds == "failure")])]
        latest = mine & (times == times[mine].max(initial=np.datetime64("0001", "us")))
        if "retired" not in kinds[latest] and not (times[latest] == end).any():
            moments.append((end, np.datetime64("NaT", "us")))
        for moment, logged in moments:
            earlier = times[mine & (times < moment)]
            first = starts.searchsorted(earlier.max(), "right") if len(earlier) else 0
            last = starts.searchsorted(moment - BLOCK, "right")
            own = column.to_numpy()[first:last]
            if not np.isnat(logged) and not np.isnan(own).all():
                own = _silence_as_stop(own, others[first:last])
            if stood := _blocks_stood(own, expected[first:last], least):
                rows.append((turbine, starts[last - stood], logged))
    found = pd.DataFrame(rows, columns=["turbine", "stopped", "logged"])
    return found.astype({"stopped": "datetime64[us]", "logged": "datetime64[us]"})
