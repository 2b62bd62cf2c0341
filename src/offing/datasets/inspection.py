"""An account of one of a reader's inputs, and its rows under our headings and in our units."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from offing.datasets import (
    bearing_files,
    maintenance_files,
    mutriku,
    new_england,
    waitaki,
    wind_history,
)
from offing.datasets.reader import Input, ReadOptions, Report, Table, read_input
from offing.datasets.reader.clock import describe_clock, standard_offset
from offing.datasets.reader.grid import duration, listed
from offing.errors import InputError
from offing.markup import counted, write_csv

TIMES = ["time", "date"]
FIRST_ROWS = 5
ROWS_AT_ONCE = 100_000
LEAST_INTERVALS = 600
# What each parameter holds, and the chapter's check of a table of it.
INPUTS: dict[str, tuple[Input, Callable[[Table], object]]] = {
    "inflow_file": (waitaki.INFLOWS, waitaki.weekly_inflows),
    "net_demand_file": (new_england.NET_DEMAND, new_england.hourly_net_demand),
    "weather_file": (maintenance_files.WEATHER, maintenance_files.check_days),
    "price_file": (maintenance_files.PRICES, maintenance_files.check_days),
    "tasks_file": (maintenance_files.TASKS, maintenance_files.checked_tasks),
    "scada_file": (bearing_files.SCADA, bearing_files.check_scada),
    "events_file": (bearing_files.EVENTS, bearing_files.check_log),
    "turbine_file": (
        Input([mutriku.TURBINE_COLUMNS]),
        lambda table: table.require(LEAST_INTERVALS, "five-minute intervals"),
    ),
    "sea_state_file": (mutriku.SEA, mutriku.checked_sea),
    "wind_file": (wind_history.WIND, wind_history.split_history),
}


@dataclass(frozen=True)
class Inspection:
    """Sentences by subject, the first rows as text, and whether the chapter can use the input."""

    facts: dict[str, list[str]]
    first_rows: str
    verdict: str


class _Rows:
    """Takes the rows a frame at a time, writes them, and keeps the first and their extremes."""

    def __init__(self, clean: Path | None) -> None:
        self.clean, self.first, self.step = clean, pd.DataFrame(), pd.NaT
        self.extremes: list[pd.DataFrame] = []

    def add(self, frame: pd.DataFrame, zone: str | None, currency: str = "") -> None:
        frame = frame[sorted(frame, key=lambda name: name not in TIMES)]
        if "time" in frame:
            frame = frame.assign(time=frame["time"] - standard_offset(zone))
        self.extremes.append(frame.select_dtypes(["number", "datetime"]).agg(["min", "max"]))
        if currency:  # Kroner under the heading of dollars would be taken for dollars next time.
            money = {"kroner": "kr"}.get(
                currency, currency.lower() if not currency[3:] else "other"
            )
            frame = frame.rename(columns=lambda name: name.replace("_usd_", f"_{money}_"))
        if self.first.empty:
            self.first = _written(frame.head(FIRST_ROWS), zone)
            self.step = (
                frame["time"].diff().median() if "time" in frame and frame[1:].size else pd.NaT
            )
        if self.clean:
            part = self.clean.with_name(f"{self.clean.name}.part")
            with self.clean.open("ab") as file:
                for start in range(0, len(frame), ROWS_AT_ONCE):
                    write_csv(_written(frame[start : start + ROWS_AT_ONCE], zone), part)
                    text = part.read_bytes()
                    file.write(text.partition(b"\n")[2] if file.tell() else text)
            part.unlink(missing_ok=True)


def _written(frame: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    """Write the times in ISO 8601, with the offset of UTC if their clock is known."""
    for name in frame.columns.intersection(TIMES):
        fine = (frame[name].dt.microsecond > 0).any()
        times = frame[name].to_numpy(f"M8[{'D' if name == 'date' else 'us' if fine else 's'}]")
        text = np.char.add(times.astype(str), "+00:00" * bool(zone))
        frame = frame.assign(**{name: np.where(np.isnat(times), "", text)})
    return frame


def inspect_input(
    parameter: str,
    path: str | Path,
    options: ReadOptions,
    clean: Path | None = None,
    sample_bytes: float = math.inf,
) -> Inspection:
    """Read an input as its chapter would, and write its rows to the new file ``clean``, if given.

    Raises
    ------
    InputError
        If it cannot be read. One that can, but that is of no use to the chapter, has a verdict.
    """
    (wanted, check), rows = INPUTS[parameter], _Rows(clean)
    if parameter == "turbine_file":
        table = mutriku.turbine_means(path, options, None, sample_bytes, rows.add)
    else:
        table = read_input(path, wanted, options, sample_bytes=sample_bytes)
        rows.add(table.frame, table.report.clock, table.report.currency)
    verdict = "The chapter can use this."
    try:
        check(table)
    except InputError as error:
        short = re.search("(are|is) needed", str(error))
        verdict = f"It is {'too short for' if short else 'of no use yet to'} the chapter. {error}"
    if table.report.sampled:
        verdict = f"Only the first {sample_bytes / 1e6:g} MB or so were read. --whole reads it all."
    units = {column.name: column.unit for form in wanted.forms for column in form}
    first = rows.first.to_string(index=False, na_rep="", float_format="{:.8g}".format)
    return Inspection(_facts(table, units, rows), first, verdict)


def _facts(table: Table, units: dict[str, str], rows: _Rows) -> dict[str, list[str]]:
    report, columns = table.report, []
    ends = _written(pd.concat(rows.extremes).agg(["min", "max"]), report.clock)
    for name, theirs in report.sources.items():
        said = [f"'{text}'" + f" in {unit}" * bool(unit) for text, unit in theirs.items() if text]
        text = (
            name + f" ({units[name]})" * bool(units[name]) + f" from {', '.join(said)}" * bool(said)
        )
        if name in ends and name not in TIMES:
            text += ": {:.6g} to {:.6g}".format(*ends[name])
        elif name not in ends and name in table.frame:
            names = table.frame[name].unique()
            text += f": {listed(names, 5)} ({len(names):,} in all)"
        columns.append(text)
    facts = {
        "File": [report.file + f", {report.files:,} files" * (report.files > 1)],
        "Columns": columns,
    }
    clock = describe_clock(report.clock)
    if "time" in ends:
        facts["Clock"] = [clock + " Here they are in UTC." * (report.clock not in (None, "UTC"))]
    for name in ends.columns.intersection(TIMES):
        step = rows.step if "readings" in table.frame else report.step
        facts["Span"] = ["{} to {}".format(*ends[name])]
        facts["Step"] = ["none that is regular" if pd.isna(step) else duration(step)]
        facts["Gaps"] = [_gaps(report)] if report.step else []
    dropped = (
        f"{counted(report.duplicates, 'duplicate')} and {counted(report.blank_rows, 'blank row')}"
    )
    return facts | {
        "Rows": [f"{report.rows:,} read; dropped {dropped}"],
        "Missing": [", ".join(f"{n:,} in {name}" for name, n in report.missing.items()) or "none"],
        "Notes": [text for text in report.notes if text not in (*report.cautions, clock)],
        "Unsettled": list(report.cautions),
    }


def _gaps(report: Report) -> str:
    steps = f"{counted(report.missing_steps, 'step')} of {duration(report.step)}"
    return f"{report.gaps:,}, missing {steps} in all" if report.gaps else "none"
