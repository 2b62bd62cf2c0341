"""A reader's own weather, prices and maintenance tasks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from offing.datasets.reader import Column, Input, ReadOptions, Table, read_input
from offing.datasets.reader.report import clock_warning
from offing.errors import InputError
from offing.markup import counted

LONGEST_FILLED_GAP_H = 6
LEAST_PAST_DAYS = 5
MOST_TASKS = 100

_WIND = ("wind_speed", "measured_wind", "wind_measured", "measured_wind_speed")
_WAVE = ("wave_height", "measured_wave", "wave_measured", "measured_wave_height", "hs")
_WIND_AHEAD = ("forecast_wind", "wind_speed_forecast", "forecast_wind_speed")
_WAVE_AHEAD = ("forecast_wave", "wave_height_forecast", "forecast_wave_height")
WEATHER_COLUMNS = (
    Column("time", "time"),
    Column("wind_m_s", "number", "m/s", _WIND, 0, 90),
    Column("wave_m", "number", "m", _WAVE, 0, 30),
    Column("wind_forecast_m_s", "number", "m/s", _WIND_AHEAD, 0, 90),
    Column("wave_forecast_m", "number", "m", _WAVE_AHEAD, 0, 30),
)
PRICE_COLUMNS = (
    Column("time", "time"),
    Column("price_usd_mwh", "number", "USD/MWh", ("measured_price", "real_price"), -1e5, 1e5),
    Column("price_forecast_usd_mwh", "number", "USD/MWh", ("forecast_price",), -1e5, 1e5, False),
)
TASK_COLUMNS = (
    Column("turbine", "text", aliases=("task", "name", "unit", "id")),
    Column("repair_hours", "number", "h", ("repair_time",), 0, 100),
    Column("predicted_life_days", "number", "days", ("life", "residual_life"), 0, 36500),
    Column("true_life_days", "number", "days", ("actual_life",), 0, 36500, False),
    Column("started", "text", aliases=("interrupted",), required=False),
)
WEATHER, PRICES = Input([WEATHER_COLUMNS]), Input([PRICE_COLUMNS])
TASKS = Input([TASK_COLUMNS], key=("turbine",))
_STARTED = dict.fromkeys(("yes", "y", "true", "1", "1.0"), True)
_STARTED |= dict.fromkeys(("no", "n", "false", "0", "0.0", ""), False)


@dataclass(frozen=True, eq=False)
class OwnRecord:
    """An unbroken hourly record round the day to plan.

    Attributes
    ----------
    hourly : pandas.DataFrame
        The columns of :func:`offing.datasets.maintenance.load_stochos_record`.
    today : int
        The day to plan, counted from the record's first.
    notes : list of str
        What was read, filled in and left out, as Markdown.
    """

    hourly: pd.DataFrame
    today: int
    notes: list[str]


def read_tasks(path: str | Path, options: ReadOptions | None = None) -> tuple[pd.DataFrame, str]:
    """Return the tasks, sorted by turbine, and an account of the reading in Markdown.

    The frame has ``turbine``, ``repair_hours``, ``predicted_life_days``, ``true_life_days`` and
    ``started``.
    """
    return checked_tasks(read_input(path, TASKS, options))


def checked_tasks(table: Table) -> tuple[pd.DataFrame, str]:
    """Do as :func:`read_tasks` with a table that has been read."""
    tasks, notes = table.frame, [table.report.markdown()]
    table.require(1, "tasks", len(tasks))
    if len(tasks) > MOST_TASKS:
        raise InputError(
            f"{table.report.file} has {len(tasks):,} tasks, and the limit is {MOST_TASKS}. "
            "List only those due within the horizon."
        )
    started = tasks.get("started", pd.Series("", tasks.index)).str.lower().map(_STARTED)
    faults = {
        "repair_hours must be a number above 0.": ~(tasks["repair_hours"] > 0),
        "predicted_life_days is empty. Give 0 if it has failed.": tasks[
            "predicted_life_days"
        ].isna(),
        "started must be yes, no or empty.": started.isna(),
    }
    for problem, rows in faults.items():
        if rows.any():
            raise table.error(int(rows.argmax()), problem)
    hours = np.ceil(tasks["repair_hours"].round(6)).clip(lower=1)
    if rounded := int((abs(hours - tasks["repair_hours"]) > 1e-6).sum()):
        notes.append(f"Rounded {counted(rounded, 'repair time')} up to whole hours.")
    true = tasks.get("true_life_days", pd.Series(np.nan, tasks.index))
    contradicted = true.notna() & ((true == 0) != (tasks["predicted_life_days"] == 0))
    if contradicted.any():
        problem = "a life of 0 means that the turbine has failed, so make both lives 0 or neither."
        raise table.error(int(contradicted.argmax()), problem)
    if unknown := int(true.isna().sum()):
        notes.append(
            f"With no true life for {counted(unknown, 'task')}, the comparison of strategies "
            "takes the prediction to be right."
        )
    tasks = tasks.assign(
        repair_hours=hours.astype(int),
        true_life_days=true.fillna(tasks["predicted_life_days"]),
        started=started.astype(bool),
    )
    return tasks, " ".join(notes)


def read_record(
    weather_file: str | Path,
    price_file: str | Path | None = None,
    options: ReadOptions | None = None,
    *,
    flat_price_usd_mwh: float = 50.0,
    later_days: int = 19,
    today: str | None = None,
) -> OwnRecord:
    """Join weather and prices by the hour, and find the day to plan.

    Unless ``today`` gives a date, it is the first day that the weather's measurements do not
    cover. If no forecast goes beyond them, it is the last day with ``later_days`` after it. The
    prices are put on the weather's clock.
    """
    table = read_input(weather_file, WEATHER, options)
    name, (weather, note) = table.report.file, _hourly(table)
    if price_file is None:
        columns = [column.name for column in PRICE_COLUMNS[1:]]
        prices = pd.DataFrame(flat_price_usd_mwh, weather.index, columns)
        notes = [note, f"With no `price_file`, the price is {flat_price_usd_mwh:g} USD/MWh."]
    else:
        paid = read_input(price_file, PRICES, options, clock=table.report.clock)
        prices, price_note = _prices(paid, weather.index, name)
        notes = [note, price_note + clock_warning(table.report, paid.report)]
    hourly = weather.join(prices)
    dates = hourly.index[::24]

    def complete(frame: pd.DataFrame) -> np.ndarray:
        return frame.notna().to_numpy().reshape(len(dates), -1).all(axis=1)

    known, foreseen = complete(hourly), complete(hourly.filter(like="forecast"))
    after = len(np.trim_zeros(complete(weather), "b"))
    if today is not None:
        day, why = _day_of(today, dates, name), "as the parameter `today` says"
    elif _run(foreseen[after:]) >= 2:
        day, why = after, "the first day that the measurements do not cover"
    else:
        after = len(np.trim_zeros(known, "b"))
        earliest = after - _run(known[:after][::-1]) + LEAST_PAST_DAYS
        day = max(min(max(after - 1 - later_days, earliest), after - 2), 0)
        why = "because no forecast reaches two days past the measurements; `today` sets another"
    past, ahead = _run(known[:day][::-1]), _run(foreseen[day:])
    if past < LEAST_PAST_DAYS or ahead < 2:
        files = name if price_file is None else f"{name} with {Path(price_file).name}"
        raise InputError(
            f"{files} has too little data to plan {dates[0] + pd.Timedelta(days=day):%Y-%m-%d}. "
            f"At least {LEAST_PAST_DAYS} whole days of measurements and forecasts are needed just "
            f"before that day (found {past}), and 2 days of forecasts from it on (found {ahead}), "
            f"with no gap over {LONGEST_FILLED_GAP_H} hours. Add data, or change 'today'."
        )
    notes.append(
        f"The day to plan is {dates[day]:%Y-%m-%d}, {why}. The unbroken record has "
        f"{counted(past, 'day')} before it and {counted(ahead - 1, 'day')} after it."
    )
    if unused := len(dates) - past - ahead:
        notes[-1] += f" Left out {counted(unused, 'day')}, incomplete or beyond a gap."
    if ahead <= later_days:
        notes[-1] += (
            f" The forecast covers {counted(ahead - 1, 'later day')}; what lies beyond comes from "
            "this history."
        )
    return OwnRecord(hourly.iloc[24 * (day - past) : 24 * (day + ahead)], int(past), notes)


def check_days(table: Table) -> None:
    """Refuse weather or prices with fewer whole days than a plan needs."""
    hourly = _hourly(table)[0].filter(like="forecast" if "wave_m" in table.frame else "price_usd")
    days = hourly.notna().all(axis=1).to_numpy().reshape(-1, 24).all(axis=1).sum()
    table.require(LEAST_PAST_DAYS + 2 * ("wave_m" in table.frame), "whole days", days)


def _hourly(table: Table) -> tuple[pd.DataFrame, str]:
    """Average a file by the hour over whole days, and bridge its short gaps."""
    table.require(1, "rows", len(table.frame))
    times = table.frame["time"]
    if (times.iloc[-1] - times.iloc[0]).days > 36500:
        first = table.report.file, table.rows[0], table.rows[-1]
        raise InputError("{}: rows {} and {} are over 100 years apart. Check both.".format(*first))
    means = table.frame.drop(columns="time").groupby(times.dt.floor("h")).mean()
    last = times.iloc[-1].normalize() + pd.Timedelta(hours=23)
    hourly = means.reindex(pd.date_range(times.iloc[0].normalize(), last, freq="h", name="time"))
    empty = hourly.isna()
    gap_h = empty.apply(lambda column: column.groupby((~column).cumsum()).transform("sum"))
    bridged = hourly.interpolate(limit_area="inside").where(
        ~empty | (gap_h <= LONGEST_FILLED_GAP_H)
    )
    notes = [table.report.markdown()]
    if len(means) < len(times):
        notes.append(f"Averaged the rows into {counted(len(means), 'hour')}.")
    if filled := int((empty & bridged.notna()).to_numpy().sum()):
        notes.append(
            f"Interpolated {counted(filled, 'hourly value')}, in gaps of up to "
            f"{LONGEST_FILLED_GAP_H} hours."
        )
    return bridged, " ".join(notes)


def _prices(table: Table, times: pd.Index, weather_name: str) -> tuple[pd.DataFrame, str]:
    """Return prices on the weather's hours, with the forecast carried on past its end."""
    prices, note = _hourly(table)
    if "price_forecast_usd_mwh" not in prices:
        prices["price_forecast_usd_mwh"] = prices["price_usd_mwh"]
        note += " With no forecast column, prices are taken to be known in advance."
    joined = prices.reindex(times)
    if joined.dropna().empty:
        raise InputError(
            f"{table.report.file} ({_span(prices.index)}) has no hour with a price and its "
            f"forecast in common with {weather_name} ({_span(times)}). Give both for the "
            "same dates."
        )
    forecast = joined["price_forecast_usd_mwh"].dropna()
    week = forecast.iloc[-7 * 24 :]
    beyond = times[times > forecast.index[-1]]
    if len(beyond):
        usual = week.groupby(week.index.hour).mean().reindex(beyond.hour)
        joined.loc[beyond, "price_forecast_usd_mwh"] = usual.to_numpy()
        note += (
            f" For the {counted(len(beyond), 'hour')} after its end, the forecast repeats the "
            "average day of its last week."
        )
    if negative := int((joined < 0).to_numpy().sum()):
        note += f" Nothing is sold at a loss, so {counted(negative, 'negative price')} became 0."
    return joined, note


def _day_of(text: str, dates: pd.Index, name: str) -> int:
    found = np.flatnonzero(dates.strftime("%Y-%m-%d") == text.strip())
    if not len(found):
        raise InputError(
            f"Parameter 'today' must be a date in {name}, from {_span(dates)} and written in "
            f"that way, not {text!r}."
        )
    return int(found[0])


def _run(flags: np.ndarray) -> int:
    """Count the true values before the first false one."""
    return int(flags.cumprod().sum())


def _span(times: pd.Index) -> str:
    return f"{times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}"
