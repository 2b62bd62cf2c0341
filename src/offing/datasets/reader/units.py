"""The words of a heading, and the one table of units that they may name."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit in which ``x`` stands for ``x * scale + shift`` of its quantity's base unit."""

    symbol: str
    quantity: str
    scale: float = 1.0
    shift: float = 0.0
    money: str = ""


SIGNS = {"$": " usd ", "€": " eur ", "£": " gbp ", "%": " percent ", "°": " deg", "º": " deg"}
DOLLARS = {"US": "USD", "A": "AUD", "AU": "AUD", "C": "CAD", "CA": "CAD", "NZ": "NZD", "R": "BRL"}
# An amount in each interval can be read as a rate, given the interval's length.
AMOUNTS = {"power": "energy", "flow": "volume"}
FACTORS = {"tenth": 0.1, "hundredth": 0.01, "thousand": 1e3, "万": 1e4, "million": 1e6}
# A plain number is a factor only where it opens a unit. "(1000 kW)" may well be a rating.
_OPENS = r"(?:^|(?<=[(\[])|(?<=\b[ie]n ))[x×]? ?"
_FACTOR = re.compile(
    rf"(?i)(?:(?P<tenth>{_OPENS}0[.,]1|tenths of)|(?P<hundredth>{_OPENS}0[.,]01)"
    rf"|(?P<thousand>{_OPENS}1[, ]?000(?! ?[km]?w\b)|10(?:\^3|³)|thousands(?: of)?|\btsd\.?)"
    r"|(?P<million>10(?:\^6|⁶)|\b1e6|millions(?: of)?|(?<![a-z])(?:mill|mio)(?:\.|_| )))"
    r"(?=[ _]?[a-z°])"
)


def words(text: str) -> list[str]:
    """Split a heading into lower-case words without accents or punctuation."""
    text = re.sub(rf"\b({'|'.join(DOLLARS)})\$", lambda found: f"{DOLLARS[found[1]]} ", text)
    text = _FACTOR.sub(lambda found: f" {found.lastgroup} ", text)
    text = unicodedata.normalize("NFKD", text.translate(str.maketrans(SIGNS)))
    letters = text if text.isascii() else "".join(c for c in text if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", letters.replace("°", " deg").casefold())


def uncamel(text: str) -> str:
    """Put spaces between the words of a heading such as ``SpotPriceDKK``."""
    return re.sub(r"(?<=[a-z]{2})(?=kW|(?<!k)W|[A-VX-Z])", " ", text)


@lru_cache(maxsize=1 << 14)
def squash(text: str) -> str:
    """Reduce a heading to what is left when case, spacing and punctuation do not count."""
    return "".join(words(text))


_ENERGIES = {
    Unit("Wh", "energy", 3600): "wh",
    Unit("kWh", "energy", 3.6e6): "kwh kwhr kilowatthour kilowatthours",
    Unit("MWh", "energy", 3.6e9): "mwh mwhr megawatthour megawatthours",
    Unit("GWh", "energy", 3.6e12): "gwh gwhr gigawatthour gigawatthours",
    Unit("TWh", "energy", 3.6e15): "twh",
}
_VOLUMES = {
    Unit("m³", "volume"): "m3 cubicmetres cubicmeters cubicmetre cubicmeter",
    Unit("ft³", "volume", 0.3048**3): "ft3 cubicfeet cubicfoot cuft",
    Unit("l", "volume", 1e-3): "litres liters litre liter",
    Unit("ML", "volume", 1e3): "megalitres megaliters megalitre",
    Unit("GL", "volume", 1e6): "gigalitres",
    Unit("hm³", "volume", 1e6): "hm3 mm3 mcm",
    Unit("acre-ft", "volume", 43560 * 0.3048**3): "acrefeet acrefoot acft af",
    Unit("kaf", "volume", 43_560_000 * 0.3048**3): "taf",
}
_LENGTHS = {
    Unit("m", "length"): "metre metres meter meters",
    Unit("cm", "length", 0.01): "",
    Unit("ft", "length", 0.3048): "feet",
    Unit("km", "length", 1e3): "kilometres kilometers",
}
_CURRENCIES = "USD EUR GBP AUD NZD CAD CHF DKK NOK SEK ISK PLN CZK HUF RON BGN TRY UAH RUB JPY CNY"
_CURRENCIES += " KRW INR SGD PHP BRL MXN CLP COP ZAR"
_PENCE = Unit("pence", "money", 0.01, money="GBP")
_CENT = Unit("cents", "money", 0.01, money="a currency that the file does not name")
_MONEY = {Unit(code, "money", money=code): "" for code in _CURRENCIES.split()} | {
    Unit("EUR", "money", money="EUR"): "euro euros",
    Unit("kr", "money", money="kroner"): "kroner kronor",
    Unit("øre", "money", 0.01, money="kroner"): "ore",
    _PENCE: "",
    _CENT: "cent ct snt",
}
_SPELLINGS = {
    Unit("W", "power"): "watt watts",
    Unit("kW", "power", 1e3): "kilowatt kilowatts квт kwhh",
    Unit("MW", "power", 1e6): "megawatt megawatts мвт mwhh mwhperhour mwmed",
    Unit("GW", "power", 1e9): "gigawatt gigawatts gwhh",
    Unit("m/s", "speed"): "mps",
    Unit("knots", "speed", 1852 / 3600): "knot kn kt kts",
    Unit("km/h", "speed", 1 / 3.6): "kph kmph",
    Unit("mph", "speed", 0.44704): "milesperhour",
    Unit("ft/s", "speed", 0.3048): "fps",
    Unit("mm", "length", 0.001): "",
    Unit("°C", "temperature"): "c celsius degreesc degreec degreescelsius",
    Unit("°F", "temperature", 5 / 9, -160 / 9): "f fahrenheit degreesf degreef",
    Unit("K", "temperature", 1, -273.15): "kelvin",
    Unit("rpm", "rotation"): "revmin rmin 1min min1",
    Unit("rad/s", "rotation", 30 / math.pi): "",
    Unit("Hz", "rotation", 60): "rps revs",
    Unit("Pa", "pressure"): "",
    Unit("hPa", "pressure", 100): "mbar",
    Unit("kPa", "pressure", 1e3): "",
    Unit("bar", "pressure", 1e5): "",
    Unit("s", "duration"): "sec secs seconds",
    Unit("minutes", "duration", 60): "min mins",
    Unit("h", "duration", 3600): "hr hrs hours",
    Unit("days", "duration", 86400): "d",
    Unit("weeks", "duration", 604800): "",
    Unit("m³/s", "flow"): "cumec cumecs cms",
    Unit("ft³/s", "flow", 0.3048**3): "cfs cusecs",
    Unit("kcfs", "flow", 1e3 * 0.3048**3): "",
    Unit("MGD", "flow", 3785.411784 / 86400): "",
    Unit("mm/day", "runoff"): "mmd mmd1 mmday1 mmperday",
    Unit("l/s/km²", "runoff", 0.0864): "",
    Unit("kVA", "apparent power"): "",
    Unit("MVA", "apparent power", 1e3): "",
    Unit("%", "share"): "pct",
}
_SECOND = {Unit("s", "duration"): "s1 sec second"}
_HOUR = {Unit("h", "duration", 3600): "h1 hr hour"}
_LONGER = {Unit("d", "duration", 86400): "d1 day", Unit("week", "duration", 604800): "wk"}
_CENTS = {_PENCE: "p", _CENT: "c"}  # Lone letters are money only in a price.


def _spelt(*tables: dict[Unit, str]) -> list[tuple[str, Unit]]:
    pairs = (pair for table in tables for pair in table.items())
    return [(text, unit) for unit, more in pairs for text in (squash(unit.symbol), *more.split())]


def ratio(top: Unit, below: Unit, quantity: str) -> Unit:
    """Return one unit for each of another."""
    return Unit(f"{top.symbol}/{below.symbol}", quantity, top.scale / below.scale, 0, top.money)


UNITS = {
    top + per + below: ratio(over, under, quantity)
    for quantity, tops, belows in (
        ("flow", _spelt(_VOLUMES), _spelt(_SECOND, _HOUR, _LONGER)),
        ("speed", _spelt(_LENGTHS), _spelt(_SECOND, _HOUR)),
        ("power", _spelt(_ENERGIES), _spelt(_LONGER)),
        ("price", _spelt(_MONEY, _CENTS), _spelt(_ENERGIES)[2:]),
    )
    for top, over in tops
    for below, under in belows
    for per in ("", "per")
} | dict(_spelt(_ENERGIES, _VOLUMES, _LENGTHS, _MONEY, _SPELLINGS))
del UNITS["l"], UNITS["mh"]


def _lookup(text: str) -> Unit | None:
    """Return the unit that some squashed words spell, with any factor in front of it."""
    for word, factor in FACTORS.items():
        if text.startswith(word) and (unit := UNITS.get(text[len(word) :])):
            scaled = unit._replace(symbol=f"{word} {unit.symbol}", scale=unit.scale * factor)
            return scaled if factor < 1 or unit.quantity != "length" else None  # not a height
    return UNITS.get(text)


def find_unit(text: str) -> Unit | None:
    """Return the unit that a text names, as in ``kW``, ``knots at 100 m`` or ``zł/MWh``."""
    first = re.split(r"[,;]| at | @", re.sub(r"^\W*[ie]n ", "", text))[0]
    unit = _lookup(squash(text)) or _lookup(squash(first))
    if not unit and (price := re.fullmatch(r"([^\s\d/]{1,4}) ?/ ?([kMG]Wh)", first.strip())):
        return ratio(Unit(price[1], "money", money=price[1]), UNITS[price[2].lower()], "price")
    return unit


@lru_cache(maxsize=1 << 14)
def split_unit(heading: str) -> tuple[str, str]:
    """Split ``Inflow (kW)`` or ``inflow_kw`` into its squashed stem and its unit, if any."""
    brackets = re.findall(r"[(\[{]([^)\]}]*)[)\]}]", heading)
    parts = words(re.sub(r"[(\[{][^)\]}]*[)\]}]", " ", heading))
    known = [text for text in brackets if find_unit(text)]
    for cut in range(max(1, len(parts) - 5), len(parts)):
        if not known and (unit := _lookup("".join(parts[cut:]))):
            end = cut - 1 if cut > 1 and parts[cut - 1] == "in" else cut
            return "".join(parts[:end]), unit.symbol
    return "".join(parts), next(iter(known + brackets), "").strip()


def mentioned_units(text: str, quantity: str) -> set[Unit]:
    """Return the units of a quantity anywhere in a text, but not lone letters or as in ``5 kW``."""
    found: set[Unit] = set()
    parts, free = words(uncamel(text)), 0
    for at in (at for at in range(len(parts)) if not (at and parts[at - 1].isdecimal())):
        for end in range(min(at + 5, len(parts)), at, -1):  # The longest spelling counts.
            unit = _lookup(run) if at >= free and (run := "".join(parts[at:end]))[1:] else None
            if unit and unit.quantity == quantity:
                found, free = found | {unit}, end
    return found
