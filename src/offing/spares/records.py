"""From SCADA readings and a maintenance log to the start-stop intervals of a survival model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.spares.checks import clock, finite, require

WEEK = np.timedelta64(7, "D")
READINGS_PER_WEEK = 1008  # of ten minutes each
EVENTS = ("failure", "replacement", "retired", "installed")  # in order, when at the same time


@dataclass(frozen=True)
class Fleet:
    """A fleet's history, with ages in weeks.

    Attributes
    ----------
    intervals : pandas.DataFrame
        ``turbine``, ``unit`` (one bearing), ``start``, ``stop``, ``event``, the covariates, and
        ``week``: the calendar time at ``start``, in weeks since the records began.
    in_service : pandas.DataFrame
        ``turbine``, ``age`` and the latest covariates of the bearings that work at the end.
    now_week : float
        The calendar time at which the records end.
    """

    intervals: pd.DataFrame
    in_service: pd.DataFrame
    now_week: float


def _in_order(names: pd.Series, time: np.ndarray) -> dict[object, slice | np.ndarray]:
    """Return each turbine's rows in order of time: as a slice, if they lie together like that."""
    found: dict[object, slice | np.ndarray] = {}
    for name, rows in sorted(names.groupby(names, observed=True).indices.items()):
        together = slice(rows[0], rows[-1] + 1)
        ready = (
            len(time[together]) == len(rows) and (np.diff(time[together].view(np.int64)) > 0).all()
        )
        found[name] = together if ready else rows[time[rows].argsort(kind="stable")]
    return found


def weekly_exceedances(
    scada: pd.DataFrame, thresholds: Mapping[str, float], min_coverage: float = 0.5
) -> pd.DataFrame:
    """Count each turbine's readings above a threshold, week by week (section 3.2).

    A count is the share of valid readings above the threshold, times the 1,008 ten-minute
    periods of a week. So neither a short gap nor another sampling interval biases it.

    Parameters
    ----------
    scada : pandas.DataFrame
        ``turbine``, ``time`` and the signals, with NaN or no row where a reading is missing.
    thresholds : mapping
        The threshold of each signal to count, in the signal's unit.
    min_coverage : float
        A week with less than this share of its readings gets NaN: a gap is not zero exceedances.

    Returns
    -------
    pandas.DataFrame
        ``turbine``, ``week_start`` and a count for each signal, for every turbine and week. The
        last week ends at the midnight after the last reading.
    """
    require(scada, "SCADA readings", "turbine", "time")
    if not 0 < min_coverage <= 1:
        raise InputError(f"min_coverage must be above 0 and at most 1, not {min_coverage}.")
    time = clock(scada["time"])
    turbines = _in_order(scada["turbine"], time)
    steps = [np.diff(time[rows].view(np.int64)) for rows in turbines.values()]
    if not any(len(step) for step in steps):
        raise InputError("The SCADA readings need at least two times for some turbine.")
    if not all(step.all() for step in steps):
        raise InputError("The SCADA readings repeat a turbine and time. Keep one row of each.")
    week_us = WEEK / np.timedelta64(1, "us")
    expected = np.array([week_us / np.median(step) if len(step) else np.inf for step in steps])

    end = time.max().astype("datetime64[D]") + np.timedelta64(1, "D")
    weeks = int(np.ceil((end - time.min()) / WEEK))
    edges = (end - np.arange(weeks, -1, -1) * WEEK).astype("datetime64[us]")
    cuts = [(rows, time[rows].searchsorted(edges)) for rows in turbines.values()]

    def count(flags: np.ndarray) -> np.ndarray:
        return np.ravel([np.diff(flags[rows].nonzero()[0].searchsorted(at)) for rows, at in cuts])

    table = {
        "turbine": np.repeat(list(turbines), weeks),
        "week_start": np.tile(edges[:-1], len(cuts)),
    }
    for signal, threshold in thresholds.items():
        if not np.isfinite(threshold):
            raise InputError(f"The threshold of '{signal}' must be finite, not {threshold}.")
        values = finite(scada, signal, gaps=True)
        if scada[signal].dtype in ("float32", "Float32"):
            threshold = float(np.float32(threshold))  # a reading at the threshold is not above it
        valid, above = count(np.isfinite(values)), count(values > threshold)
        enough = valid >= min_coverage * np.repeat(expected, weeks)
        table[signal] = np.where(enough, READINGS_PER_WEEK * above / np.maximum(valid, 1), np.nan)
    return pd.DataFrame(table)


def _lives(log: list[tuple[float, str]], first_week: float) -> list[tuple[float, float, bool]]:
    """Turn one turbine's log into each bearing's birth, end and whether it failed."""
    lives = []
    born: float | None = first_week if not log or log[0][0] > first_week else None
    previous = ""
    for week, event in sorted(log, key=lambda entry: (entry[0], EVENTS.index(entry[1]))):
        was_empty = event == "installed" and previous == "failure"
        if born is not None and not was_empty:
            lives.append((born, week, event == "failure"))
        born, previous = None if event == "retired" else week, event
    return lives if born is None else [*lives, (born, np.inf, False)]


def _backdate(events: pd.DataFrame, standstills: pd.DataFrame) -> pd.DataFrame:
    """Move failures to when their turbines stopped, with no bearing in service until the log's."""
    log = events[["turbine", "event"]].assign(time=clock(events["time"]))
    log = log.sort_values("time", ignore_index=True)
    times = (clock(standstills[name]) for name in ("stopped", "logged"))
    for turbine, stopped, logged in zip(standstills["turbine"], *times, strict=True):
        later = log[(log["turbine"] == turbine) & (log["time"] >= logged)]
        failure = (later["time"] == logged) & (later["event"] == "failure")
        log.loc[later.index[failure], "time"] = stopped
        following = later[~failure].sort_values("time")["event"].head(1)
        if failure.any() and not (following == "installed").any():
            log.loc[len(log)] = [turbine, "installed", logged]
    return log


def _lagged(weekly: pd.DataFrame, signals: list[str]) -> tuple[pd.Index, np.ndarray]:
    """Return the turbines, and the counts known to each at the start of each week."""
    codes, turbines = pd.factorize(weekly["turbine"])
    starts = clock(weekly["week_start"])
    weeks = (starts - starts.min()) / WEEK
    index = weeks.round().astype(int)
    if np.abs(weeks - index).max() > 0.01:  # which allows for a change of the clocks
        raise InputError("The weekly counts need each 'week_start' a whole number of weeks apart.")
    if np.bincount(index * len(turbines) + codes).max() > 1:
        raise InputError("The weekly counts repeat a turbine and week. Keep one row of each.")
    lagged = np.full((len(turbines), index.max() + 2, len(signals)), np.nan)
    for place, name in enumerate(signals):
        lagged[codes, index + 1, place] = finite(weekly, name, gaps=True)
    return turbines, lagged


def build_fleet(
    weekly: pd.DataFrame, events: pd.DataFrame, standstills: pd.DataFrame | None = None
) -> Fleet:
    """Cut each bearing's life into weekly intervals, with censoring and delayed entry.

    An interval carries the counts of the week *before* it, which were known when it began. They
    are NaN after a gap, and until the bearing has run for a whole week, so that it does not
    inherit the symptoms of the one it replaced.

    Parameters
    ----------
    weekly : pandas.DataFrame
        The result of `weekly_exceedances`.
    events : pandas.DataFrame
        ``turbine``, ``time`` and ``event``. A ``failure`` or a preventive ``replacement`` brings a
        new bearing at once, unless an ``installed`` follows the failure to date the repair.
        ``installed`` also dates a turbine's first bearing; without it, or any other event before
        the records, that bearing counts as new in the turbine's first recorded week. ``retired``
        ends a life with no successor. Events after the records are not used.
    standstills : pandas.DataFrame, optional
        The result of `find_standstills`. Each failure is then dated from when its turbine stopped,
        and the cold days that follow are nobody's time at risk. A turbine that still stands has
        no latest count. Without it, a failure that was logged late looks like a cool bearing's.
    """
    require(weekly, "weekly counts", "turbine", "week_start", least=1)
    require(events, "events", "turbine", "time", "event")
    signals = [name for name in weekly.columns if name not in ("turbine", "week_start")]
    turbines, lagged = _lagged(weekly, signals)
    begin, now = clock(weekly["week_start"]).min(), lagged.shape[1] - 1
    if standstills is not None:
        require(standstills, "standstills", "turbine", "stopped")
        events = _backdate(events, standstills)
        standing = standstills.loc[standstills["logged"].isna(), "turbine"]
        lagged[turbines.isin(standing), now] = np.nan

    logs: dict[object, list[tuple[float, str]]] = {turbine: [] for turbine in turbines}
    event_weeks = (clock(events["time"]).astype("datetime64[s]") - begin) / WEEK
    for week, turbine, event in sorted(
        zip(event_weeks, events["turbine"].tolist(), events["event"].tolist(), strict=True)
    ):
        if turbine not in logs:
            raise InputError(f"The events name turbine '{turbine}', which has no SCADA readings.")
        if event not in EVENTS:
            raise InputError(f"'{event}' is not an event. Choose from: {', '.join(EVENTS)}.")
        if week <= now:
            logs[turbine].append((week, event))
    first = np.maximum(np.isfinite(lagged).any(axis=2).argmax(axis=1) - 1, 0)
    lives = [(i, *life) for i, log in enumerate(logs.values()) for life in _lives(log, first[i])]
    owner, born, end, failed = np.array(lives, dtype=float).reshape(-1, 4).T
    owner = owner.astype(int)

    def counts(unit: np.ndarray, week: np.ndarray) -> dict[str, np.ndarray]:
        own = (born[unit] <= week - 1)[:, None]
        return dict(zip(signals, np.where(own, lagged[owner[unit], week], np.nan).T, strict=True))

    edges = np.arange(now)
    enter = np.maximum(np.maximum(born, first[owner])[:, None], edges)
    leave = np.minimum(end[:, None], edges + 1)
    unit, week = np.nonzero(enter < leave)
    enter, leave = enter[unit, week], leave[unit, week]
    intervals = {
        "turbine": turbines[owner[unit]],
        "unit": unit,
        "week": enter,
        "start": (enter - born[unit]).round(8),  # so that equal ages tie exactly
        "stop": (leave - born[unit]).round(8),
        "event": ((leave == end[unit]) & (failed[unit] == 1)).astype(int),
    }
    working = np.flatnonzero(np.isinf(end))
    in_service = {"turbine": turbines[owner[working]], "age": now - born[working]}
    return Fleet(
        pd.DataFrame(intervals | counts(unit, week)),
        pd.DataFrame(in_service | counts(working, np.full(len(working), now))),
        float(now),
    )
