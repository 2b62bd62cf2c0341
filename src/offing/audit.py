"""Our own choices, and what the recorded audit says of each verdict under other readings."""

import csv
from dataclasses import dataclass, fields
from pathlib import Path

import pandas as pd

from offing import paths
from offing.errors import InputError
from offing.ledger import Entry, read_ledger

COLUMNS = ["chapter", "claim", "choice", "reading", "obtained", "low", "high", "verdict"]
SEEDS = (1, 2, 3, 4, 5)
FAILED = "failed"
FIRM = "Firm."
RECORD = paths.DATA / "recorded"

_SIDES = {"reproduced": 1, "supported": 1, "illustrated": 1, "differs": -1, "not illustrated": -1}


@dataclass(frozen=True)
class Reading:
    """A row of ``data/choices/NAME.csv``: a parameter, another value for it, and its defence."""

    choice: str
    reading: str
    why: str


def read_choices(chapter: str) -> list[Reading]:
    """Return the other readings of a chapter's choices."""
    path = paths.DATA / "choices" / f"{chapter}.csv"
    if not path.is_file():
        return []
    columns = [item.name for item in fields(Reading)]
    reader = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(keepends=True))
    if reader.fieldnames != columns:
        raise InputError(f"{path.name} must have the comma-separated columns {','.join(columns)}.")
    readings = []
    for row in reader:
        if None in row or not all((text or "").strip() for text in row.values()):
            raise InputError(
                f"{path.name}, row {reader.line_num} needs a choice, a reading and a reason. Put "
                "quotes round text with a comma."
            )
        readings.append(Reading(*(text.strip() for text in row.values())))
    return readings


def read_audit(path: Path) -> pd.DataFrame:
    """Read an ``audit.csv``. Readings stay text, as they were typed."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    if missing := [name for name in COLUMNS if name not in table]:
        raise InputError(f"{path} has no column '{missing[0]}'. Write it again with 'make record'.")
    table["reading"] = table["reading"].str.removeprefix("'")  # the guard against formulas
    numbers = ["obtained", "low", "high"]
    table[numbers] = table[numbers].apply(pd.to_numeric, errors="coerce").astype(float)
    return table


def recorded_ledger(chapter: str) -> list[Entry]:
    """Return a chapter's verdicts on measured data, as they ship with the book."""
    path = RECORD / "ledger.csv"
    return [row for row in read_ledger(path) if row.chapter == chapter] if path.is_file() else []


def recorded_audit(chapter: str) -> pd.DataFrame:
    """Return a chapter's audit on measured data, as it ships with the book."""
    path = RECORD / "audit.csv"
    table = read_audit(path) if path.is_file() else pd.DataFrame(columns=COLUMNS)
    return table[table["chapter"] == chapter]


def marks(audit: pd.DataFrame) -> dict[str, str]:
    """Say of each tested claim that it is firm, or on which choices it depends, and how."""
    found = {}
    for claim, rows in audit.groupby("claim", sort=False):
        usual = rows.loc[rows["choice"] == "default", "verdict"].iloc[0]
        if usual not in {*_SIDES, "inconclusive"}:
            continue
        changed = rows[rows["verdict"] != usual]
        outcomes = changed["verdict"].map(lambda verdict, usual=usual: _change(usual, verdict))
        parts = [
            f"{choice} ({', '.join(part['reading'])}), where it {outcome}"
            for (choice, outcome), part in changed.groupby(["choice", outcomes], sort=False)
        ]
        found[str(claim)] = f"Depends on {'; on '.join(parts)}." if parts else FIRM
    return found


def _change(usual: str, verdict: str) -> str:
    if _SIDES.get(usual, 0) * _SIDES.get(verdict, 0) < 0:
        return "reverses"
    words = {FAILED: "failed to run", "differs": "fails", "not illustrated": "fails"}
    return words.get(verdict, f"becomes {verdict}")
