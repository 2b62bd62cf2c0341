"""What a user says about an input: its TOML description, or nothing but the file's name."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from offing.datasets.described_files import is_description, named_files, read_toml
from offing.datasets.reader.columns import Column, is_temporal, own_unit
from offing.datasets.reader.options import ReadOptions, nearest
from offing.datasets.reader.units import AMOUNTS, UNITS, Unit, find_unit
from offing.errors import InputError

OPTIONS = [item.name for item in dataclasses.fields(ReadOptions)]
TABLES = ["columns", "units", "where"]
KEYS = ["files", "stamps", "period_minutes", "exchange_rate", "sum_over", *OPTIONS, *TABLES]
MISPLACED = "Move its line above the first [table]."


class Source(NamedTuple):
    """Where a column comes from: headings or column numbers, the file's name, or one value."""

    add: Sequence[str | int] = ()
    subtract: Sequence[str | int] = ()
    from_name: str = ""
    value: str = ""


@dataclass(frozen=True)
class Description:
    """A checked description. ``forms`` are the sets of columns that it leaves possible.

    ``zone`` is its own time zone, while ``options`` has the run's wherever it is silent.
    """

    path: Path
    files: list[Path]
    options: ReadOptions
    forms: list[Sequence[Column]]
    zone: str | None = None
    sum_over: list[str] = field(default_factory=list)
    columns: dict[str, Source] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    where: dict[str, list[Any]] = field(default_factory=dict)
    stamps: str | None = None
    period_minutes: float | None = None
    exchange_rate: float | None = None

    def sources(self, columns: Sequence[Column]) -> list[tuple[Column, Source]]:
        """Return what it locates: our columns, and those that choose or add up rows."""
        ours = {column.name: column for column in columns}
        others = {n: Source([n]) for n in (*self.sum_over, *self.where) if n not in ours}
        return [(ours.get(n, Column(n, "text")), s) for n, s in (others | self.columns).items()]

    def headings(self, columns: Sequence[Column]) -> list[str | int]:
        """Return the headings and column numbers that it names."""
        return [name for _, s in self.sources(columns) for name in (*s.add, *s.subtract)]


def describe(path: Path, forms: list[Sequence[Column]], options: ReadOptions) -> Description:
    """Return the description of an input that must hold one of some sets of columns."""
    if not is_description(path):
        return Description(path, [path], options, forms)
    keys = read_toml(path)
    files = named_files(path, keys)
    try:
        return _checked(path, files, keys, forms, options)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _checked(
    path: Path, files: list[Path], keys: dict, forms: list[Sequence[Column]], options: ReadOptions
) -> Description:
    _known(keys, KEYS, "key")
    for key, value in keys.items():
        if key in TABLES:
            _need(isinstance(value, dict), key, f"a table, under the line [{key}]", value)
        elif key in ("period_minutes", "exchange_rate"):
            fits = type(value) in (int, float) and 0 < value < math.inf
            _need(fits, key, "a number above 0", value)
        elif key in ("missing_values", "sum_over", "files"):
            keys[key] = [str(item) for item in _items(key, value, empty=key == "missing_values")]
        elif key == "stamps":
            _need(value in ("start", "end"), key, '"start" or "end"', value)
        else:
            _need(isinstance(value, str), key, "text in quotation marks", value)
    options = dataclasses.replace(options, **{key: keys[key] for key in OPTIONS if key in keys})

    ours = {column.name: column for form in forms for column in form}
    times = [name for name, column in ours.items() if is_temporal(column)]
    same = dict.fromkeys(("time", "date"), times[0]) if len(times) == 1 else {}
    columns = {same.get(name, name): value for name, value in keys.get("columns", {}).items()}
    where = {name: _items(name, value) for name, value in keys.get("where", {}).items()}
    over, units = keys.get("sum_over", []), keys.get("units", {})
    _known([name for name in columns if name not in (*where, *over)], [*ours], "column")
    _known(units, [name for name in ours if ours[name].kind == "number"], "column of numbers")
    named = {*columns, *units} & set(ours)
    forms = [form for form in forms if named <= {column.name for column in form}]
    if not forms:
        raise InputError(
            f"{', '.join(sorted(named))} cannot all be given. Keep one kind of column."
        )
    quantities = {unit.quantity for c in ours.values() if (unit := own_unit(c))}
    if "exchange_rate" in keys and not quantities & {"price", "money"}:
        raise InputError("exchange_rate is for prices, and this input has none. Remove it.")
    if over and not (forms := [form for form in forms if all(map(_adds_up, form))]):
        raise InputError("sum_over adds up powers or flows. Choose one series under [where].")
    sources = {
        name: _source(ours.get(name, Column(name, "text")), v) for name, v in columns.items()
    }
    units = {name: _unit(name, text) for name, text in units.items()}
    simple = {key: keys.get(key) for key in ("stamps", "period_minutes", "exchange_rate")}
    zone = keys.get("time_zone")
    return Description(path, files, options, forms, zone, over, sources, units, where, **simple)


def _adds_up(column: Column) -> bool:
    unit = own_unit(column)
    return column.kind != "text" and (not unit or unit.quantity in AMOUNTS)


def _need(holds: object, key: str, what: str, value: object) -> None:
    if not holds:
        raise InputError(f"{key} must be {what}, not {value!r}.")


def _known(names: Any, known: list[str], what: str) -> None:
    for name in (name for name in names if name not in known):
        advice = nearest(name, known, f"Choose from: {', '.join(known)}.")
        if name in KEYS:
            advice = MISPLACED
        raise InputError(f"there is no {what} '{name}'. {advice}")


def _items(key: str, value: Any, empty: bool = False) -> list[Any]:
    items = value if isinstance(value, list) else [value]
    plain = not any(isinstance(item, list | dict) for item in items)
    _need(plain and (items or empty), key, "a value or a list of values", value)
    return items


def _source(column: Column, value: Any) -> Source:
    name = column.name
    given = dict(value) if isinstance(value, dict) else {"add": value}
    if isinstance(value, dict):
        allowed = {"number": ["add", "subtract"], "text": ["from_name", "value"]}.get(column.kind)
        _need(value and allowed, name, "a heading or a list of headings", value)
        _known(given, allowed or [], f"key of {name} called")
    for key in {"add", "subtract"} & set(given):
        given[key] = _items(name, given[key])
        for heading in given[key]:
            fits = heading > 0 if type(heading) is int else isinstance(heading, str) and heading
            _need(fits, name, "one of the file's headings, or a column's number from 1", heading)
    if isinstance(value, list) and len(value) > (6 if is_temporal(column) else 1):
        advice = " To add columns up, write { add = [...] }." if column.kind == "number" else ""
        raise InputError(f"{name} has too many headings.{advice}")
    if "value" in given:
        given["value"] = str(_items(name, given["value"])[0])
    if "from_name" in given:
        try:
            re.compile(given["from_name"])
        except (re.error, TypeError) as error:
            raise InputError(f"from_name of {name} is not a regular expression: {error}.") from None
    _need(any(given.values()), name, "more than nothing", value)
    return Source(**given)


def _unit(name: str, text: Any) -> Unit:
    """Read a unit, which may have a factor, as in ``0.1 m/s``."""
    factor, rest = re.findall(r"^(?:([\d.]*[1-9][\d.]*(?:e-?\d+)?) +)?(.*)", str(text).strip())[0]
    if not (unit := find_unit(rest)) or factor.count(".") > 1:
        advice = nearest(rest, {u.symbol for u in UNITS.values()}, "Write it like kW or m3/s.")
        raise InputError(f"the unit {text!r} of {name} is not known. {advice}")
    return unit._replace(symbol=text, scale=unit.scale * float(factor)) if factor else unit
