"""Recomputing the ledger on measured data, and comparing it with the record."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from offing import audit, ledger, results
from offing.errors import OffingError
from offing.folders import scratch_folder
from offing.runner.auditing import Case, cases_of, chosen, claims_of, judge_cases, plan_cases
from offing.runner.execute import execute_all
from offing.runner.record import require_measured_files

# Another BLAS moves a sum in its last digits, and where an optimiser stops by a little more.
RELATIVE_TOLERANCE = 1e-4
ABSOLUTE_TOLERANCE = 1e-7
# A last digit can also break a tie between decisions, or send the search for a mixture to another
# local optimum, or a MILP to another plan within its gap. So a value may move by this share of its
# interval's width too, and by more in some chapters and readings.
INTERVAL_SHARE = 0.02
INTERVAL_SHARES = {"mutriku_cad": 0.2, "nyiso_reserves cost_commitment whole": 0.3}

_NUMBERS = ("obtained", "low", "high")
_INTERVAL = re.compile(r"Interval (\S+) to (\S+)\.(?: |$)")
Row = dict[str, Any]


def verify_record(names: Sequence[str], jobs: int, reading: int | None = None) -> int:
    """Return how many rows agree with the record, or raise an error that names those that do not.

    With ``reading``, each chapter's other reading of that number is repeated too.
    """
    names = chosen(names)
    require_measured_files(names)
    faults: list[str] = []
    cases, count = [], 0
    for name in names:
        usual, *others = cases_of(name)
        if audit.recorded_ledger(name) and len(audit.recorded_audit(name)):
            faults += check_audit(name, [usual, *others])
            cases += [usual, *([others[(reading - 1) % len(others)]] if reading else [])]
        else:
            faults.append(f"{name}: it has not been recorded.")
    with scratch_folder() as out:
        runs, failures = plan_cases(cases, "public", out)
        failures |= execute_all(runs, jobs, memory=out / "memory" if reading else None)
        table, unjudged = judge_cases(cases, out, failures)
        failures |= unjudged
        faults += [f"{label}: {reason}" for label, reason in failures.items()]
        for case in (case for case in cases if case.label not in failures):
            pairs = {"audit.csv": (_of(audit.recorded_audit(case.chapter), case), _of(table, case))}
            if not case.given:
                computed = ledger.read_ledger(case.folder(out) / results.LEDGER)
                recorded = audit.recorded_ledger(case.chapter)
                pairs[results.LEDGER] = (_ledger_rows(recorded), _ledger_rows(computed))
            share = INTERVAL_SHARES.get(case.chapter, INTERVAL_SHARE)
            for file, (old, new) in pairs.items():
                found = compare(old, new, INTERVAL_SHARES.get(case.label, share))
                faults += [f"{file}, {case.label}, {fault}" for fault in found]
                count += len(new)
    if faults:
        raise OffingError(
            "\n  ".join(["The record differs from what is computed here:", *faults])
            + "\nIf the change is meant, write the record again: make record CHAPTERS=NAME"
        )
    return count


def compare(recorded: Sequence[Row], computed: Sequence[Row], share: float = 0.0) -> Iterator[str]:
    """Yield how each claim's recorded row differs from its computed one.

    ``share`` is the part of its interval's width by which a number may differ, beyond rounding.
    """
    texts = [row["claim"].removeprefix("'") for row in recorded]
    fresh = {row["claim"].removeprefix("'"): row for row in computed}
    yield from (f"'{claim}': not in the record" for claim in fresh if claim not in texts)
    for claim, old in zip(texts, recorded, strict=True):
        if claim not in fresh or texts.count(claim) > 1:
            yield f"'{claim}': {'recorded twice' if claim in fresh else 'no longer a claim'}"
            continue
        new = fresh[claim]
        sizes = [abs(new[key]) for key in _NUMBERS if isinstance(new[key], float)]
        scale = max(filter(math.isfinite, sizes), default=0.0)
        width = new["high"] - new["low"] if isinstance(new["low"], float) else math.nan
        slack = share * width if math.isfinite(width) else 0.0
        changes = [
            f"{key} is {_shown(new[key])}, recorded as {_shown(old[key])}"
            for key in new
            if key != "claim" and not _agree(old[key], new[key], scale, slack)
        ]
        if changes:
            yield f"'{claim}': {'; '.join(changes)}"


def check_audit(name: str, cases: Sequence[Case]) -> Iterator[str]:
    """Yield what is wrong with a recorded audit, as far as that shows without running it."""
    table, claims = audit.recorded_audit(name), {item.claim: item for item in claims_of(name)}
    # One run wrote both files, so between them there is no slack.
    entries = _ledger_rows(audit.recorded_ledger(name))
    numeric = {row["claim"]: row for row in entries if isinstance(row["obtained"], float)}
    usual = [row for row in _of(table, Case(name)) if row["claim"] in numeric]
    for fault in compare(list(numeric.values()), usual):
        yield f"ledger.csv against audit.csv, {name}, {fault}"
    readings = table["reading"].str.removeprefix("'")
    recorded = dict.fromkeys(map(Case, table["chapter"], table["choice"], readings))
    for case in dict.fromkeys([*cases, *recorded]):
        where, rows = f"audit.csv, {case.label}", _of(table, case)
        if case not in recorded:
            yield f"{where}: this reading has not been recorded"
        elif case not in cases:
            yield f"{where}: this reading is not in data/choices/{name}.csv"
        elif sorted(row["claim"].removeprefix("'") for row in rows) != sorted(claims):
            yield f"{where}: its claims are not those of data/claims/{name}.csv"
        else:
            for row in rows:
                if not _follows(claims[row["claim"].removeprefix("'")], row):
                    yield f"{where}, '{row['claim']}': '{row['verdict']}' does not follow from it"


def _follows(claim: ledger.Claim, row: Row) -> bool:
    """Return whether a row's verdict is that of its numbers, give or take their last digits."""
    value, low, high = (row[key] for key in _NUMBERS)
    return any(
        row["verdict"]
        == ledger.verdict(
            claim,
            ledger.Finding(
                None if math.isnan(value) else value * nudge,
                kind,
                None if math.isnan(low) else (low * nudge, high * nudge),
            ),
        )
        for kind in ledger.DATA_KINDS
        for nudge in (1, 1 - 1e-14, 1 + 1e-14)
    )


def _of(table: pd.DataFrame, case: Case) -> list[Row]:
    mine = (table["chapter"] == case.chapter) & (table["choice"] == case.choice)
    mine &= table["reading"].str.removeprefix("'") == case.reading
    return table.loc[mine, ["claim", *_NUMBERS, "verdict"]].to_dict("records")


def _ledger_rows(entries: Sequence[ledger.Entry]) -> list[Row]:
    """Return what is compared of a ledger. Its notes are prose, apart from their intervals."""
    rows = []
    for entry in entries:
        span = _INTERVAL.match(entry.note)
        texts = (entry.obtained, *(span.groups() if span else ("", "")))
        row = {key: item for key, item in asdict(entry).items() if key != "note"}
        rows.append(row | dict(zip(_NUMBERS, map(_number, texts), strict=True)))
    return rows


def _number(text: str) -> float | str:
    try:
        return float(text or "nan")
    except ValueError:
        return text


def _agree(old: Any, new: Any, scale: float, slack: float = 0.0) -> bool:
    if not (isinstance(old, float) and isinstance(new, float)):
        return bool(old == new)
    if not (math.isfinite(old) and math.isfinite(new)):
        return str(old) == str(new)
    if old.is_integer() and new.is_integer() and scale < 1e5:  # a count
        return abs(old - new) <= slack
    return abs(old - new) <= RELATIVE_TOLERANCE * scale + ABSOLUTE_TOLERANCE + slack


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return "empty" if math.isnan(value) else f"{value:.7g}"
    return f"'{value}'"
