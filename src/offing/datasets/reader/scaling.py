"""The unit that a file states for a column, and how to put its numbers in ours."""

import re
from typing import NamedTuple

from offing.datasets.reader import units
from offing.datasets.reader.columns import converts, own_unit
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import Log, quote
from offing.datasets.reader.placing import Field
from offing.datasets.reader.series import UNIT_WORDS
from offing.datasets.reader.units import AMOUNTS, UNITS, Unit, find_unit, mentioned_units, words
from offing.errors import InputError

UNIT_LINE = re.compile(
    rf"(?i)\W*(?:(?:\w+[ _])?{UNIT_WORDS}\W+?|(?:.*\W)?(?:values|data|figures) (?:are )?in )"
    r"(\S.*?)(?:\. .*)?"
)
# A title that ends in a unit, unless it is that of some fact about the site.
TITLE = re.compile(
    r"(?i)(?!.*(?:capacit|rated|nominal|elevation|altitude|depth))"
    r".*?(?: in |[(\[])([^(\[]+?)[)\]]?\.?\s*"
)
# These end names such as "Zone F", "P_min" and "Speed at 100 m" more often than they are units.
NO_UNIT = re.compile(r"(?i)(\d[ _][a-z]+|(\b|_)([cdfhks]|min))$")


class Scale(NamedTuple):
    """A number is ``value * factor + addend``, and that for each second if ``per_interval``."""

    stated: Unit | None = None
    factor: float = 1.0
    addend: float = 0.0
    per_interval: bool = False


def _mentioned(text: str, wanted: Unit) -> set[Unit]:
    """Return the units in a text that fit, or else those of water, which may pass for a power."""
    kinds = (
        wanted.quantity,
        AMOUNTS.get(wanted.quantity, ""),
        "flow" * (wanted.quantity == "power"),
    )
    return next(filter(None, (mentioned_units(text, kind) for kind in kinds)), set())


def stated_units(item: Field, above: list[str], told: Description, alone: bool) -> set[Unit]:
    """Return the units in a column's heading, or else in lines above the table that are about it.

    A line that gives the unit of the whole table counts if it fits, or if the number is ``alone``.
    """
    wanted, heading, text = own_unit(item.column), item.remarks[0], " ".join(item.remarks)
    marks = [units.split_unit(remark)[1] for remark in item.remarks]
    stated = {unit for mark in (*marks, heading * (len(heading) > 1)) if (unit := find_unit(mark))}
    if not wanted:
        return stated
    if item.column.name in told.columns and NO_UNIT.search(heading):
        stated -= {u for u in stated if u == find_unit(marks[0]) and not converts(u, wanted)}
    stated = stated or _mentioned(text, wanted)
    for line in [] if stated else above:
        if (said := UNIT_LINE.fullmatch(line)) and (unit := find_unit(said[1])):
            stated |= {unit} if alone or converts(unit, wanted) else set()
        elif heading and set(words(heading)) <= set(words(line)):
            stated |= found if len(found := _mentioned(line, wanted)) == 1 else set()
    titles = [title[1] for line in above if (title := TITLE.fullmatch(line))]
    if not stated and len(mentioned := _mentioned(" ".join(above), wanted)) == 1:
        stated = mentioned & {*map(find_unit, titles)}
        item.titled = bool(stated)
    fits = wanted.quantity == "price" and all(converts(unit, wanted) for unit in stated)
    return _price(stated | mentioned_units(text, "money")) if fits else stated


def _price(parts: set[Unit]) -> set[Unit]:
    """Put a price's unit together, whose currency and energy may each be stated or not."""
    whole, money, energy = (
        sorted((u for u in parts if u.quantity == kind), key=lambda u: (u.scale, u.money == "USD"))
        for kind in ("price", "money", "energy")
    )
    if whole:  # A dollar sign yields to a currency that is named.
        return {
            u._replace(money=money[0].money) if money and u.money == "USD" else u for u in whole
        }
    halves = [*money, Unit("USD", "money")][0], [*energy, UNITS["mwh"]][0]
    return {units.ratio(*halves, "price")} if parts else set()


def scale_of(
    item: Field, stated: set[Unit], told: Description, excused: bool, name: str, log: Log
) -> Scale:
    """Settle a column's unit, and say what was converted or assumed.

    A unit of another quantity is refused, unless it is ``excused``.
    """
    column, given = item.column, told.units.get(item.column.name)
    wanted, subject = own_unit(column), f"column {quote(item.remarks[0] or column.name)}"
    symbols = " and ".join(sorted(unit.symbol for unit in stated))
    if given and wanted and wanted.quantity == "price" and converts(given, wanted):
        given = _price({given}).pop()
    if given and any(u[1:4] != given[1:4] or u.money not in ("", given.money) for u in stated):
        log.warn(f"The file gives {symbols} for the {subject}, but it was read in {given.symbol}.")
    if not given and len(stated) > 1:
        raise InputError(f"{name}: the {subject} is said to be in {symbols}. Keep one unit.")
    unit = given or min(stated, default=None)
    rate = told.exchange_rate if wanted and wanted.money else None
    if wanted and rate:
        log.note(f"Prices were converted at {rate:g} {wanted.money} to one of their currency.")
    if not unit or not wanted:
        return Scale(unit, rate or 1)
    if not converts(unit, wanted) and not (unit.money and wanted.money):
        if excused and not given:
            log.warn(f"The {subject} is in {unit.symbol}, and its numbers were read as they stand.")
            return Scale()
        raise InputError(
            f"{name}: the {subject} is in {unit.symbol}, but {column.name} must be in "
            f"{wanted.symbol}. Use another column or, if its unit is wrong, give the right one "
            f"under [units] in a description.{f' It is {column.meaning}.' * bool(column.meaning)}"
        )
    per_interval = unit.quantity == AMOUNTS.get(wanted.quantity)
    if unit[1:4] != wanted[1:4]:
        before = unit.symbol + " in each interval" * per_interval
        after = wanted.symbol.replace(wanted.money, unit.money or wanted.money)
        log.note(f"The {subject} was converted from {before} to {after}.")
        if item.titled and not given:
            log.warn(f"Only the title mentions {unit.symbol}. If that is wrong, see [units].")
    if unit.money not in ("", wanted.money) and not rate:
        log.warn(
            f"The {subject} is in {unit.money}, not {wanted.money}, and was not exchanged. Give "
            f"exchange_rate in a description, or give every cost in {unit.money} too."
        )
    shift = (unit.shift - wanted.shift) / wanted.scale
    return Scale(unit, unit.scale / wanted.scale * (rate or 1), shift, per_interval)


def note_no_unit(item: Field, title: str, log: Log) -> None:
    """Say that a column's unit was assumed, and warn of any sign that it has another."""
    if not (wanted := own_unit(item.column)):
        return
    subject, own = f"column {quote(item.remarks[0] or item.column.name)}", wanted.symbol
    marks = [mark for remark in item.remarks if words(mark := units.split_unit(remark)[1])]
    others = _mentioned(title, wanted) | mentioned_units(title, "money" * bool(wanted.money))
    if marks:
        log.warn(f"The {subject} is marked {quote(marks[0])}, and was read as {own}.")
    elif symbols := " and ".join(sorted({unit.symbol for unit in others} - {own, wanted.money})):
        log.warn(f"The title mentions {symbols}, but the {subject} was read as {own}; see [units].")
    else:
        log.note(f"The {subject} states no unit, and was read as {own}.")
