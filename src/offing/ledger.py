"""Claims, and the verdicts that follow from their criteria and the values obtained."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from html import escape
from pathlib import Path

import pandas as pd

from offing.errors import InputError, suggest
from offing.markup import number, write_csv

TESTS = ("within", "above", "below")
RULES = (*TESTS, "not testable", "not compared")
DATA_KINDS = ("paper", "measured", "simulated", "own")

# Each verdict's meaning, and the background of its label.
VERDICTS = {
    "reproduced": ("Follows from the paper's own inputs, within the tolerance.", "#BFE6D8"),
    "supported": ("Holds on measured data.", "#BFE6D8"),
    "illustrated": ("Holds on simulated data, which is no evidence for the paper.", "#CFE7F7"),
    "not illustrated": ("Fails on simulated data, which is no evidence against it.", "#EFD7E6"),
    "inconclusive": ("The uncertainty covers both outcomes.", "#F8EDB0"),
    "differs": ("Does not hold on the paper's inputs or on measured data.", "#F7C9A8"),
    "not testable": ("Needs something that this run does not have; the row says what.", "#E4E4E4"),
    "not compared": ("Published, but we lack the number or the inputs behind it.", "#E4E4E4"),
    "variation": ("A parameter or the data was changed, so no verdict is given.", "#E4E4E4"),
}


@dataclass(frozen=True)
class Claim:
    """A row of ``data/claims/NAME.csv``. Numbers stay as they were written there."""

    claim: str
    source: str
    key: str
    rule: str
    published: str = ""
    threshold: str = ""
    measure: str = ""
    note: str = ""


@dataclass(frozen=True)
class Finding:
    """A value that a chapter obtained, or, with no value, why it could not."""

    value: float | bool | str | None
    data: str
    interval: tuple[float, float] | None = None
    note: str = ""


@dataclass(frozen=True)
class Entry:
    """A row of ``ledger.csv``."""

    chapter: str
    claim: str
    source: str
    published: str
    obtained: str
    criterion: str
    data: str
    verdict: str
    note: str


def read_claims(path: Path) -> list[Claim]:
    """Read a claims file, refusing any row from which no verdict could follow."""
    columns = [field.name for field in fields(Claim)]
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines(keepends=True)
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8. Save it as 'CSV UTF-8'.") from None
    reader = csv.DictReader(lines, restval="")
    if sorted(reader.fieldnames or ()) != sorted(columns):
        raise InputError(f"{path.name} must have the comma-separated columns {','.join(columns)}.")
    claims = []
    for row in reader:
        where = f"{path.name}, row {reader.line_num}"
        if None in row:
            raise InputError(f"{where} has too many fields. Put quotes round text with a comma.")
        claim = Claim(**{name: row[name].strip() for name in columns})
        if not any(asdict(claim).values()):
            continue
        if claim.rule not in RULES:
            raise InputError(f"{where}: no rule is '{claim.rule}'. {suggest(claim.rule, RULES)}")
        if claim.rule in TESTS and not (claim.key and _is_number(claim.threshold)):
            raise InputError(f"{where}: '{claim.rule}' needs a key, and a number as threshold.")
        if claim.rule == "within" and not _is_number(claim.published):
            raise InputError(f"{where}: 'within' needs a plain number under published.")
        claims.append(claim)
    return claims


def verdict(claim: Claim, finding: Finding) -> str:
    """Return the verdict on a claim. With an interval, all of it must pass, or all of it fail."""
    if claim.rule not in TESTS:
        return claim.rule
    if finding.value is None:
        return "not testable"
    low, high = finding.interval or (float(finding.value),) * 2
    threshold = float(claim.threshold)
    if claim.rule == "above":
        holds, fails = low > threshold, high <= threshold
    elif claim.rule == "below":
        holds, fails = high < threshold, low >= threshold
    else:
        centre = float(claim.published)
        reach = threshold + 4 * math.ulp(centre)  # a value on the very edge is within
        holds = centre - reach <= low and high <= centre + reach
        fails = high < centre - reach or low > centre + reach
    if not (holds or fails):
        return "inconclusive"
    if finding.data == "simulated":
        return "illustrated" if holds else "not illustrated"
    if holds:
        return "reproduced" if finding.data == "paper" else "supported"
    return "differs"


def judge(
    chapter: str, claims: Iterable[Claim], findings: Mapping[str, Finding], data: str, varied: bool
) -> list[Entry]:
    """Return a chapter's ledger. ``data`` is the kind that the run as a whole rested on."""
    entries = []
    for claim in claims:
        if claim.key and claim.key not in findings and not varied:
            raise InputError(
                f"{chapter}.csv tests the key '{claim.key}', which the chapter does not record. "
                + suggest(claim.key, findings)
            )
        finding = findings.get(claim.key, Finding(None, data if claim.key else "paper"))
        notes = [finding.note, claim.note]
        if finding.interval and any(map(math.isfinite, finding.interval)):
            notes.insert(0, "Interval {} to {}.".format(*map(_digits, finding.interval)))
        entries.append(
            Entry(
                chapter=chapter,
                claim=claim.claim,
                source=claim.source,
                published=claim.published,
                obtained=_digits(finding.value),
                criterion=_criterion(claim),
                data="own" if data == "own" else finding.data,
                verdict="variation" if varied else verdict(claim, finding),
                note=" ".join(filter(None, notes)),
            )
        )
    return entries


def write_ledger(entries: Iterable[Entry], path: Path) -> None:
    """Write ``ledger.csv``."""
    columns = [field.name for field in fields(Entry)]
    write_csv(pd.DataFrame([asdict(entry) for entry in entries], columns=columns), path)


def read_ledger(path: Path) -> list[Entry]:
    """Read ``ledger.csv``."""
    with path.open(encoding="utf-8", newline="") as stream:
        return [Entry(**row) for row in csv.DictReader(stream)]


def badge(name: str, text: str = "") -> str:
    """Return a verdict's label as HTML. Its style is inline, so JupyterLab shows it too."""
    meaning, colour = VERDICTS[name]
    style = (
        f"background:{colour};color:#1A1A1A;padding:1px 7px;border-radius:9px;white-space:nowrap"
    )
    return f'<span style="{style}" title="{escape(meaning)}">{escape(text or name)}</span>'


def tally(entries: Iterable[Entry]) -> str:
    """Return the count of each verdict, as a row of labels."""
    counts = Counter(entry.verdict for entry in entries)
    return " ".join(badge(name, f"{name}: {counts[name]}") for name in VERDICTS if counts[name])


def ledger_html(entries: Iterable[Entry], marks: Mapping[str, str] | None = None) -> str:
    """Return a ledger as an HTML table. ``marks`` holds the audit's word on each claim."""
    heads = ("Claim", "Published", "Obtained", "Verdict")
    left = 'style="text-align:left"'
    body = ""
    for entry in entries:
        note, obtained = entry.note, escape(_readable(entry.obtained))
        if span := re.match(r"Interval (\S+) to (\S+)\.( |$)", note):
            note = note[span.end() :]
            ends = [number(float(f"{float(end):.3g}")) for end in span.group(1, 2)]
            obtained += _small(" to ".join(ends).replace("inf", "∞"))
        basis = "paper's inputs" if entry.data == "paper" else f"{entry.data} data"
        test = entry.criterion and f"Test: {entry.criterion}."
        cells = (
            escape(entry.claim)
            + _small(f"{entry.source}. {test} {note}".strip())
            + _small(mark := (marks or {}).get(entry.claim, ""), bold=mark != "Firm."),
            escape(_readable(entry.published, rounded=False)),
            obtained,
            badge(entry.verdict) + _small(basis if entry.obtained else ""),
        )
        row = "".join(
            f'<td {left} data-label="{label}">{cell}</td>'
            for label, cell in zip(heads, cells, strict=True)
        )
        body += f"<tr>{row}</tr>"
    head = "".join(f"<th {left}>{text}</th>" for text in heads)
    return (
        '<table class="offing-ledger tex2jax_ignore mathjax_ignore">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def _criterion(claim: Claim) -> str:
    if claim.rule not in TESTS:
        return ""
    test = f"{claim.rule} {claim.threshold}"
    if claim.rule == "within":
        exact = float(claim.threshold) == 0
        test = f"equal to {claim.published}" if exact else f"{test} of {claim.published}"
    return f"{claim.measure}, {test}" if claim.measure else test


def _digits(value: float | bool | str | None) -> str:
    """Keep six figures, so that rounding noise in the last place never changes the file."""
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if abs(value) >= 1e5 else f"{value + 0.0:.6g}"


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _readable(text: str, rounded: bool = True) -> str:
    if _is_number(text) and (rounded or (text.isdigit() and len(text) > 3)):
        return number(float(text))
    return text


def _small(text: str, bold: bool = False) -> str:
    style = "display:block" + ";font-weight:600" * bold
    return f'<small style="{style}">{escape(text)}</small>' if text else ""
