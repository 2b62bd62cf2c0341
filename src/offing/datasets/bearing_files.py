"""A reader's own SCADA records and maintenance log, for the chapter on spare bearings."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from offing.datasets.reader import Column, Input, ReadOptions, Table, read_input
from offing.datasets.reader.report import clock_warning
from offing.errors import InputError
from offing.markup import plain

LEAST_WEEKS = 26
LEAST_FAILURES = 5
TEN_MINUTES = pd.Timedelta(minutes=10)

_TURBINE = Column(
    "turbine",
    "text",
    aliases=(
        "turbine_id",
        "unit",
        "unit_id",
        "wtg",
        "asset",
        "asset_id",
        "id",
        "turbine_name",
        "wind_turbine_name",
    ),
)
_TEMPERATURES = ("generator_temperature_c", "bearing_temperature_c", "temp_c", "gen_bear_temp_avg")
SCADA_COLUMNS = (
    _TURBINE,
    Column("time", "time"),
    Column("temperature_c", unit="°C", aliases=_TEMPERATURES, minimum=-60, maximum=300),
    Column("power_kw", "number", "kW", ("active_power_kw",), -900, 50_000, required=False),
    Column("wind_m_s", "number", "m/s", ("wind_speed_m_s",), 0, 90, required=False),
)
EVENT_COLUMNS = (
    _TURBINE,
    Column("time", "time"),
    Column("event", "text", aliases=("event_type", "type", "kind"), required=False),
    Column("component", "text", required=False),
)
SCADA = Input([SCADA_COLUMNS], key=("turbine", "time"))
EVENTS = Input([EVENT_COLUMNS], key=())
_SPELLINGS = {
    "failure": ("failure", "failed", "fail", "corrective"),
    "replacement": ("replacement", "replaced", "preventive", "preventive replacement"),
    "installed": ("installed", "install", "installation", "commissioned", "commissioning"),
    "retired": ("retired", "decommissioned"),
}


@dataclass(frozen=True)
class FarmRecords:
    """Checked ``scada`` and ``events`` frames, and a Markdown ``report`` on reading them."""

    scada: pd.DataFrame
    events: pd.DataFrame
    report: str


def _choose_component(log: Table, component: str | None, notes: list[str]) -> pd.DataFrame:
    """Keep one component's events. Those that name none, such as commissioning, apply to all."""
    named = log.frame.get("component", pd.Series("", index=log.frame.index))
    folded, found = named.str.casefold(), ", ".join(sorted(set(named) - {""})[:20])
    if component is None:
        if len(set(folded) - {""}) > 1:
            raise InputError(
                f"{log.report.file} logs several components ({found}). Set the parameter "
                "'component' to the one to stock."
            )
        return log.frame
    if not (folded == component.casefold()).any():
        raise InputError(
            f"{log.report.file} has no component '{component}' (it has {found or 'none'}). "
            "Correct the parameter 'component', or leave it out."
        )
    kept = folded.isin([component.casefold(), ""])
    notes.append(f"Events of other components, left out: {(~kept).sum():,}.")
    return log.frame[kept]


def check_scada(table: Table) -> None:
    """Refuse readings that cover too few days."""
    days = table.frame.dropna(subset="temperature_c")["time"].dt.normalize().nunique()
    table.require(7 * LEAST_WEEKS, "days with a temperature", days)


def check_log(log: Table) -> None:
    """Refuse a log that no readings could make usable."""
    components = log.frame.get("component", pd.Series([""])).replace("", None).dropna()
    events = _events(log, log, components.mode()[0] if len(components) else None, [])
    log.require(LEAST_FAILURES, "failures of one component", (events["event"] == "failure").sum())


def _events(log: Table, scada: Table, component: str | None, notes: list[str]) -> pd.DataFrame:
    events = _choose_component(log, component, notes)
    if "event" not in events:
        notes.append("The log has no `event` column, so **every row is taken to be a failure**.")
        events = events.assign(event="failure")
    meanings = {word: event for event, words in _SPELLINGS.items() for word in words}
    turbines = set(scada.frame["turbine"].unique())
    events = events[["turbine", "time", "event"]]
    for index, turbine, time, event in events.itertuples():
        if pd.isna(time) or not turbine:
            raise log.error(index, "the turbine or time is missing. Fill it in or remove the row.")
        if turbine not in turbines:
            raise log.error(
                index,
                f"turbine '{turbine}' is not in {scada.report.file}, which has "
                f"{', '.join(sorted(turbines)[:20])}. Correct the name or remove the row.",
            )
        if event.casefold() not in meanings:
            raise log.error(index, f"'{event}' is not an event. Use {', '.join(_SPELLINGS)}.")
    events = events.assign(event=events["event"].str.casefold().map(meanings))
    if repeats := events.duplicated().sum():
        notes.append(f"Repeated events, counted once: {repeats:,}.")
    return events.drop_duplicates().sort_values(["time", "turbine", "event"], ignore_index=True)


def read_farm(
    scada_file: str | Path | None,
    events_file: str | Path | None,
    options: ReadOptions | None = None,
    component: str | None = None,
) -> FarmRecords:
    """Read SCADA records (``SCADA_COLUMNS``) and a maintenance log (``EVENT_COLUMNS``).

    The log is put on the readings' clock. Readings less than ten minutes apart are averaged to
    ten minutes. ``component`` chooses among several in the log. Fewer than 26 weeks of readings,
    or 5 failures within them, are refused.
    """
    if not (scada_file and events_file):
        absent = "events_file" if scada_file else "scada_file"
        raise InputError(f"Set '{absent}' too: the forecast needs both the readings and the log.")
    read_input(events_file, EVENTS, options)  # A fault in it shows before the long wait.
    table = read_input(scada_file, SCADA, options)
    log = read_input(events_file, EVENTS, options, clock=table.report.clock)
    check_scada(table)
    scada, notes = table.frame, list[str]()
    for name in scada.columns.intersection(["power_kw", "wind_m_s"]):
        if scada[name].isna().all():
            scada = scada.drop(columns=name)
            notes.append(f"The column `{name}` is empty, and is not used.")
    if table.report.step is not None and table.report.step < TEN_MINUTES:
        scada = scada.assign(time=scada["time"].dt.floor(TEN_MINUTES))
        scada = scada.groupby(["turbine", "time"], as_index=False).mean()
        notes.append("The readings were averaged over ten minutes.")

    events = _events(log, table, component, notes)
    began = events["turbine"].map(scada.groupby("turbine")["time"].min()).astype("datetime64[us]")
    early = events["time"] <= began
    late = events["time"] > scada["time"].max().normalize() + pd.Timedelta(days=1)
    failures = ((events["event"] == "failure") & ~early & ~late).sum()
    log.require(LEAST_FAILURES, "events of the kind 'failure' within the SCADA records", failures)
    notes.append(
        f"Events before the readings, which only date the bearings: {early.sum():,}. "
        f"Events after them, which are not used: {late.sum():,}."
    )
    if undated := sorted(set(scada["turbine"].unique()) - set(events.loc[early, "turbine"])):
        names = ", ".join(map(plain, undated[:10])) + (" and others" if undated[10:] else "")
        notes.append(
            f"No event dates the first bearing of {names}, so **it is taken to be new when its "
            "readings begin**. Add an `installed` row if it was older."
        )
    said = " ".join(notes) + clock_warning(table.report, log.report)
    report = "\n\n".join([table.report.markdown(), log.report.markdown(), said])
    return FarmRecords(scada, events, report)
