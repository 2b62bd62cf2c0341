"""Columns that were not asked for, but may tell two series apart or flag a bad value."""

import re
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader.grid import Log, Refusal, Row, cell_at, listed, quote, toml
from offing.datasets.reader.numbers import looks_like_number
from offing.datasets.reader.spellings import is_spelt_time
from offing.datasets.reader.units import squash

MOST_COLUMNS = 12
MOST_VALUES = 12
UNIT_WORDS = (
    r"(?:units?|unite|unidad|einheit|enhet|eenheid|uom)(?: ?(?:of ?measure\w*|symbol|name|code))?"
)
UNIT_HEADING = re.compile(rf"(value|parameter|ts|measure(ment)?)?{UNIT_WORDS}|currency(code)?")
_PLACES = "stations?|stasjon|stazione|estacion|pegel|messstelle|site|gauge|zone|zona|area|region"
_PLACES += "|gebiet|country|node|location|buoy|turbine|wtg|plant|farm|param(eter)?|variable|series"
_IDS = "(id|name|namn|navn|nom|no|nr|num|number|nummer|code|cod|cd)"
KINDS = {
    "clock": r"(timezone|zeitzone)\w*|tz(cd)?|utcoffset",
    "flag": r".*(flag|qualit|qualif|kvalit|calidad|statu[st]|symbol|approv|valid$|validat).*"
    r"|.*q[ac]|q[acn]\w{0,6}|sym|grade\w*",
    "remark": r".*(comment|remark|version|revision|source).*|notes?",
    "series": r"(price|bidding|load|market|wind|settlement|monitoring|gauging|weather|value|p)?"
    rf"({_PLACES}|river|point|quantity|balancingauthority|name|id){_IDS}?"
    rf"|.*({_PLACES}){_IDS}|{_IDS}({_PLACES})",
    "place": r"lat(itude)?|lon(g|gitude)?",
}


def kind_of(heading: str) -> str:
    """Say what a heading suggests that its column is, or nothing."""
    if UNIT_HEADING.fullmatch(squash(heading)):
        return "series"
    return next((kind for kind, form in KINDS.items() if re.fullmatch(form, squash(heading))), "")


def watched(header: list[str], below: list[Row], used: set[int]) -> dict[int, str]:
    """Choose the unused columns worth watching, and say of what kind each is."""
    kinds, ours = {}, tuple(header[at] + gap for at in used for gap in "_ " if header[at][3:])
    for at in (at for at in range(len(header)) if at not in used):
        cells = [cell for _, row in below[:100] if (cell := cell_at(row, at))]
        kind, few = kind_of(header[at]), len(set(cells)) <= max(2, len(cells) / 2)
        if squash(header[at]) == "units" and all(map(looks_like_number, cells)):
            continue  # a count of machines
        if kind and (few or kind != "series"):
            kinds[at] = kind
        elif any(is_spelt_time(cell) or re.match(r"\d+:\d\d", cell) for cell in cells[:3]):
            continue
        elif header[at].startswith(ours) and not all(map(looks_like_number, cells)):
            kinds[at] = "flag"
        elif len({*cells}) < len(cells) and re.search(f"(?i){_IDS}$|kennung", header[at]):
            kinds[at] = "id"
        elif 2 * sum(map(looks_like_number, cells)) < len(cells):
            kinds[at] = "text" if any(header) else "flag"
        elif few and len(header) <= 20 and not re.search("hour|minute|^hh|^mm", squash(header[at])):
            kinds[at] = "number"
    order = ["series", "clock", "flag", "id", "text", "place", "remark", "number"]
    return dict(sorted(kinds.items(), key=lambda item: order.index(item[1]))[:MOST_COLUMNS])


def stations_above(lines: list[str]) -> set[str]:
    """Return the lines above a table that say which station, site or zone it is of."""
    return {line for line in lines if re.match(rf"(?i)\W*({_PLACES})[ _-]?{_IDS}?\W", line)}


class Labels:
    """What the watched columns of an input hold."""

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._pairs: dict[str, pd.DataFrame] = {}

    def watch(self, heading: str, kind: str, cells: pa.Array) -> np.ndarray:
        """Count a batch's values, and return a number that stands for each, or 0 if it is empty."""
        self.kinds.setdefault(heading, kind)
        encoded, seen = cells.dictionary_encode(), self.counts[heading]
        values = encoded.dictionary.to_numpy(zero_copy_only=False)
        places = encoded.indices.fill_null(len(values)).to_numpy()
        sizes = np.bincount(places, minlength=len(values))
        for value, size in zip(values[:1000], sizes, strict=False):
            if value in seen or len(seen) <= MOST_VALUES:
                seen[value] += int(size)
        alike = pc.utf8_lower(pc.utf8_normalize(encoded.dictionary, "NFKC")).to_numpy(False)
        hashes = pd.util.hash_array(alike, categorize=False).astype(np.uint32) | 1
        return np.append(hashes, np.uint32(0))[places]

    def check_one(self, name: str, heading: str, codes: np.ndarray, groups: pd.DataFrame) -> None:
        """Refuse a column of stations, zones or quantities that changes within one group."""
        pairs = groups.assign(_code=codes)[codes != 0].drop_duplicates()
        pairs = self._pairs[heading] = pd.concat(
            [self._pairs.get(heading), pairs]
        ).drop_duplicates()
        if pairs.assign(_code=0).duplicated().any():
            raise self.refusal(name, heading)

    def check_clashes(self, name: str, rows: pd.DataFrame, key: list[str], texts: bool) -> None:
        """Refuse rows with one key that a watched column tells apart, as it would two series.

        With ``texts``, a difference in any column of words is enough.
        """
        for heading, kind in self.kinds.items():
            if f"_{heading}" in rows and kind not in ("flag", "remark", "clock"):
                named = rows[rows[f"_{heading}"] != 0]
                each = named.groupby(key)[f"_{heading}"].nunique()
                # Series come as a full set at each time, which stray repeats and readings do not.
                full = len(each) > 1 and each.mean() >= max(
                    1.5, 0.75 * named[f"_{heading}"].nunique()
                )
                if full or (
                    (each > 1).any()
                    and (
                        kind in ("series", "place", "chosen") or (texts and kind in ("id", "text"))
                    )
                ):
                    raise self.refusal(name, heading)

    def refusal(self, name: str, heading: str) -> Refusal:
        """Return the refusal of a file whose column ``heading`` names several series."""
        values = list(self.counts[heading])
        advice = "Choose one under [where] in a description, or add up zones with sum_over."
        advice += " If they are one series under several names, list them all under [where]."
        if re.search("period|interval", squash(heading)):
            advice = "If it numbers the day's periods, give period_minutes in a description, "
            advice += "and list it after the date under time."
        return Refusal(
            f"{name} holds several series: the column {quote(heading)} has {listed(values)}. "
            f"Such rows are not duplicates, and are never averaged. {advice}",
            f"[where]\n{toml(heading)} = {toml(values[0])}",
        )

    def report(self, log: Log) -> None:
        """Name each flag, and each column of a few different words, that nothing has settled."""
        for heading, kind in self.kinds.items():
            seen = self.counts[heading]
            if (kind == "flag" and seen) or (
                kind in ("id", "text", "place") and 1 < len(seen) <= MOST_VALUES
            ):
                held = ", ".join(f"{quote(text)} {n:,}" for text, n in seen.most_common(5))
                what = "looks like a quality flag, and " if kind == "flag" else ""
                (log.warn if what or kind == "id" else log.note)(
                    f"The column {quote(heading)} {what}was not used. Rows with each value: {held}"
                    f"{', …' * (len(seen) > 5)}. A description's [where] can choose among them."
                )
