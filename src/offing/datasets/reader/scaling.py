"""The unit that a file states for a column, and how to put its numbers in ours."""

import re
from typing import TYPE_CHECKING, NamedTuple

from offing.datasets.reader.columns import converts, own_unit
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import Log, Refusal, quote
from offing.datasets.reader.placing import Field
from offing.datasets.reader.units import (
    AMOUNTS,
    Unit,
    find_unit,
    mentioned_units,
    price_unit,
    split_unit,
    squash,
    words,
)

if TYPE_CHECKING:
    from offing.datasets.reader.layout import Layout

UNIT_LINE = re.compile(r"(?i)\W*(?:\w+ )?units?(?: of measure\w*| symbol| name)?\W+?(\S.*)")
# A lone column is taken whatever its heading, unless that plainly names something else.
OTHER_THINGS = {"level": "m", "stage": "m", "height": "m", "depth": "m", "temperature": "°C"}
OTHER_THINGS |= {"rainfall": "mm", "precipitation": "mm", "price": "USD/MWh"}


class Scale(NamedTuple):
    """A number is ``value * factor + addend``, and that for each second if ``per_interval``."""

    stated: Unit | None = None
    factor: float = 1.0
    addend: float = 0.0
    per_interval: bool = False


def _mentioned(text: str, wanted: Unit) -> set[Unit]:
    found = mentioned_units(text, wanted.quantity)
    return found or mentioned_units(text, AMOUNTS.get(wanted.quantity, ""))


def stated_unit(item: Field, layout: "Layout", described: bool) -> Unit | None:
    """Return the unit in a column's heading, or else in a line above the table that is about it."""
    wanted, heading = own_unit(item.column), item.remarks[0]
    marks = [split_unit(remark)[1] for remark in item.remarks]
    stated = {unit for text in (*marks, heading) if (unit := find_unit(text))}
    if not wanted:
        return min(stated, default=None)
    if described and re.search(r"(?i)(\d[ _]\w+|(\b|_)([cdfhks]|min))$", heading):
        # These end names such as Zone F, P_min and Speed at 100 m more often than they are units.
        stated -= {u for u in stated if u == find_unit(marks[0]) and not converts(u, wanted)}
    stated = stated or _mentioned(" ".join(item.remarks), wanted)
    alone = sum(f.column.kind == "number" for f in layout.ours) == 1
    for line in [] if stated else map(" ".join, layout.above):
        if (said := UNIT_LINE.fullmatch(line)) and (unit := find_unit(said[1])):
            stated |= {unit} if alone or converts(unit, wanted) else set()
        elif heading and set(words(heading)) <= set(words(line)):
            stated |= found if len(found := _mentioned(line, wanted)) == 1 else set()
    if wanted.quantity == "price" and all(converts(unit, wanted) for unit in stated):
        return _price(stated, " ".join(item.remarks))
    if len(stated) > 1:
        raise Refusal(
            f"{layout.grid.name}: the column {quote(heading or item.column.name)} is said to be "
            f"in {' and '.join(sorted(unit.symbol for unit in stated))}. Keep one unit.",
            f'[units]\n{item.column.name} = "{wanted.symbol}"',
        )
    return min(stated, default=None)


def _price(stated: set[Unit], text: str) -> Unit | None:
    """Put a price's unit together. Its currency and its energy may each be stated, or not."""
    money = {unit for unit in stated if unit.quantity == "money"} | mentioned_units(text, "money")
    energy = {unit for unit in stated if unit.quantity == "energy"} | mentioned_units(
        text, "energy"
    )
    whole = min((unit for unit in stated if unit.quantity == "price"), default=None)
    # A dollar sign yields to a currency that is named.
    coin = min(money, key=lambda unit: (unit.scale, unit.money == "USD"), default=None)
    if whole:
        return whole._replace(money=coin.money) if coin and whole.money == "USD" else whole
    if not coin and not energy:
        return None
    return price_unit(coin or Unit("USD", "money"), min(energy or mentioned_units("MWh", "energy")))


def scale_of(item: Field, layout: "Layout", told: Description, strict: bool, log: Log) -> Scale:
    """Settle a column's unit, and say what was converted or assumed."""
    column, heading = item.column, item.remarks[0]
    wanted, subject = own_unit(column), f"column {quote(heading or column.name)}"
    unit = told.units.get(column.name)
    try:
        said = stated_unit(item, layout, column.name in told.columns)
    except Refusal:
        if not (said := unit):
            raise
    if unit and wanted and wanted.quantity == "price" and converts(unit, wanted):
        unit = _price({unit}, "")
    if unit and said and (unit[1:4] != said[1:4] or said.money not in ("", unit.money)):
        text = f"The file gives {said.symbol} for the {subject}, but it was read in {unit.symbol}"
        log.note(f"{text}, as the description says.", caution=True)
    if not (unit := unit or said) and strict and layout.by_content:
        things = [OTHER_THINGS[word] for word in words(heading)[-1:] if word in OTHER_THINGS]
        if things and wanted and not converts(find_unit(things[0]) or wanted, wanted):
            raise Refusal(
                f"{layout.grid.name}: the {subject} is not {column.name}. Name one that is."
            )
    if not wanted:
        return Scale(unit)
    rate = told.exchange_rate if wanted.money else None
    if rate:
        log.note(
            f"Prices were converted at {rate:g} {wanted.money} for one unit of their currency."
        )
    if not unit:
        _note_no_unit(item, layout, wanted, subject, log)
        return Scale(None, rate or 1)
    if converts(unit, wanted) or (unit.money and wanted.money):
        per_interval = unit.quantity == AMOUNTS.get(wanted.quantity)
        if unit[1:4] != wanted[1:4]:
            before = unit.symbol + " in each interval" * per_interval
            after = wanted.symbol.replace(wanted.money, unit.money or wanted.money)
            log.note(f"The {subject} was converted from {before} to {after}.")
        if unit.money not in ("", wanted.money) and not rate:
            log.note(
                f"The {subject} is in {unit.money}, not {wanted.money}, and its numbers were read "
                f"as they stand. Give exchange_rate in a description, or every cost in {unit.money}.",
                caution=True,
            )
        shift = (unit.shift - wanted.shift) / wanted.scale
        return Scale(unit, unit.scale / wanted.scale * (rate or 1), shift, per_interval)
    many = len(layout.ours) > 2 or layout.crowded
    excused = not column.unit or not many or squash(heading) in map(squash, column.aliases)
    if strict or not excused or column.name in told.units:
        raise Refusal(
            f"{layout.grid.name}: the {subject} is in {unit.symbol}, but {column.name} must be in "
            f"{wanted.symbol}{f' ({column.meaning})' * bool(column.meaning)}. Use another column or, if its unit is wrong, give the right one "
            "under [units] in a description."
        )
    log.note(
        f"The {subject} is in {unit.symbol}, and its numbers were read as they stand.", caution=True
    )
    return Scale()


def _note_no_unit(item: Field, layout: "Layout", wanted: Unit, subject: str, log: Log) -> None:
    own, title = wanted.symbol, " ".join(cell for row in layout.above for cell in row)
    marks = [mark for remark in item.remarks if squash(mark := split_unit(remark)[1])]
    others = _mentioned(title, wanted) | (
        mentioned_units(title, "money") if wanted.money else set()
    )
    others = {unit.symbol for unit in others} - {own, wanted.money}
    if marks:
        log.note(f"The {subject} is marked {quote(marks[0])}, and was read as {own}.", caution=True)
    elif others:
        text = f"The title mentions {' and '.join(sorted(others))}, but the {subject} was read as"
        log.note(f"{text} {own}. If that is wrong, give [units] in a description.", caution=True)
    else:
        log.note(f"The {subject} states no unit, and was read as {own}.")
