"""Running an audit: each chapter under one other reading at a time, with every claim judged."""

import json
import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from offing import audit, ledger, paths, results
from offing.chapters import chapter_names, load_chapter, notebook_path
from offing.errors import ChapterError, InputError
from offing.markup import counted, write_csv
from offing.parameters import check_values
from offing.runner.execute import Runs, edited_meanwhile, memory_of
from offing.runner.planning import planner
from offing.runner.sweep import execute, label_of, list_failures, split_option
from offing.writing import writing

TABLE = "audit.csv"
MEMORY = ".offing-memory"


@dataclass(frozen=True)
class Case:
    """One run of an audit: a chapter with one choice changed, or with none."""

    chapter: str
    choice: str = "default"
    reading: str = ""

    @property
    def label(self) -> str:
        """Its name in messages."""
        return f"{self.chapter} {self.choice} {self.reading}".rstrip()

    @property
    def given(self) -> dict[str, str]:
        """The parameter that it sets."""
        return {self.choice: self.reading} if self.reading else {}

    def folder(self, out: Path) -> Path:
        """Return where its results go."""
        return out / "runs" / self.chapter / (label_of(self.given) or self.choice)


def run_audit(
    names: Sequence[str],
    data: str,
    out: Path,
    jobs: int,
    scheduler: str | None = None,
    force: bool = False,
    own: Sequence[str] = (),
) -> pd.DataFrame:
    """Audit some chapters, or all, write ``out/audit.csv`` and say which claims depend on what.

    ``own`` holds ``PARAMETER=A,B`` options that stand in for one chapter's choices and seeds.
    """
    if own and len(set(names)) != 1:
        raise InputError("--choice needs the name of one chapter: offing audit NAME --choice ...")
    cases = [
        case
        for name in chosen(names)
        for case in (_own_cases(name, own) if own else cases_of(name))
    ]
    runs, failures = plan_cases(cases, data, out)
    with writing(out, "audit", [TABLE], force) as staged:
        _forget(out / MEMORY, runs, force)
        failures |= execute(runs, jobs, scheduler, force, out / MEMORY)
        failures |= edited_meanwhile(runs, failures)
        table, unjudged = judge_cases(cases, out, failures)
        write_csv(table, staged / TABLE)
    _report(table, {job.name: job.data for job, _ in runs.values()})
    if failures := failures | unjudged:
        raise ChapterError(
            f"{len(failures)} of {len(cases)} runs failed. Their rows in {out / TABLE} have the "
            f"verdict '{audit.FAILED}', and running the audit again retries only these:\n"
            + list_failures(failures)
        )
    return table


def chosen(names: Sequence[str]) -> list[str]:
    """Return the named chapters, or all, in the order of the book."""
    for name in names:
        notebook_path(name)
    return [name for name in chapter_names() if name in names or not names]


def cases_of(name: str) -> list[Case]:
    """Return a chapter's default run, its other readings and its other seeds."""
    cases = [Case(name), *(Case(name, row.choice, row.reading) for row in audit.read_choices(name))]
    cases += [Case(name, "seed", str(seed)) for seed in audit.SEEDS]
    return _checked(cases, f"data/choices/{name}.csv")


def claims_of(name: str) -> list[ledger.Claim]:
    """Return a chapter's claims."""
    claims = ledger.read_claims(paths.DATA / "claims" / f"{name}.csv")
    texts = [claim.claim for claim in claims]
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise InputError(f"data/claims/{name}.csv has the claim '{twice[0]}' twice. Reword one.")
    return claims


def plan_cases(cases: Sequence[Case], data: str, out: Path) -> tuple[Runs, dict[str, str]]:
    """Return the runs of an audit, and the reason why each other reading cannot run."""
    planners = {name: planner(name, ledger_only=True) for name in {case.chapter for case in cases}}
    for name in planners:
        claims_of(name)
    runs, failures = {}, {}
    for case in cases:
        try:
            job = planners[case.chapter]({"data": data, **case.given})
            runs[case.label] = (job, case.folder(out))
        except InputError as error:
            if not case.given:
                raise
            failures[case.label] = str(error)
            print(f"{case.label}: FAILED. {error}", file=sys.stderr)
    return runs, failures


def judge_cases(
    cases: Sequence[Case], out: Path, failures: Mapping[str, str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the audit's table, and the runs that ended without all that their claims test."""
    rows, unjudged = [], {}
    for case in cases:
        claims = claims_of(case.chapter)
        judged = [(math.nan, math.nan, math.nan, audit.FAILED)] * len(claims)
        if case.label not in failures:
            summary = json.loads((case.folder(out) / results.SUMMARY).read_bytes())
            entries = ledger.read_ledger(case.folder(out) / results.LEDGER)
            if lacking := [c.key for c in claims if c.key and c.key not in summary]:
                unjudged[case.label] = f"It records no '{lacking[0]}', which a claim tests."
            else:
                judged = [_judge(*pair, summary) for pair in zip(claims, entries, strict=True)]
        rows += [
            (case.chapter, claim.claim, case.choice, case.reading, *outcome)
            for claim, outcome in zip(claims, judged, strict=True)
        ]
    return pd.DataFrame(rows, columns=audit.COLUMNS), unjudged


def _judge(
    claim: ledger.Claim, entry: ledger.Entry, summary: Mapping[str, Any]
) -> tuple[float, float, float, str]:
    """Return a claim's value, interval and verdict, which a variation's own ledger withholds."""
    value = summary.get(claim.key)
    low, high = (summary.get(f"{claim.key}_{end}", math.nan) for end in ("low", "high"))
    interval = None
    # An open end is null in the summary. Values that are merely named like ends have no note.
    if value is not None and (entry.note.startswith("Interval ") or low is high is None):
        ends = (-math.inf if low is None else low, math.inf if high is None else high)
        interval = None if any(map(math.isnan, ends)) else ends
    verdict = entry.verdict
    if verdict == "variation":
        verdict = ledger.verdict(claim, ledger.Finding(value, entry.data, interval))
    obtained = float(value) if isinstance(value, int | float) else math.nan
    return obtained, *(interval or (math.nan, math.nan)), verdict


def _own_cases(name: str, options: Sequence[str]) -> list[Case]:
    cases, known = [Case(name)], load_chapter(name).parameters
    for option in options:
        choice, readings = split_option("--choice", option)
        for reading in readings:
            check_values(known, {choice: reading})
            cases.append(Case(name, choice, reading))
    return _checked(cases, "--choice")


def _checked(cases: list[Case], origin: str) -> list[Case]:
    for case in cases:
        if case.choice in ("data", "output_dir", "studies") or case.choice.endswith("_file"):
            raise InputError(f"{origin}: '{case.choice}' is no choice of method. Leave it out.")
        if cases.count(case) > 1:
            raise InputError(f"{origin} repeats the reading {case.label}. Keep one.")
    return cases


def _forget(memory: Path, runs: Runs, everything: bool) -> None:
    """Remove what these chapters' runs remembered on other code, data or versions."""
    current = {memory_of(job, memory) for job, _ in runs.values()}
    for folder in {other for path in current for other in path.parent.glob("*")}:
        if everything or folder not in current:
            shutil.rmtree(folder)


def _report(table: pd.DataFrame, data: Mapping[str, str]) -> None:
    for name, rows in table.groupby("chapter", sort=False):
        marks = audit.marks(rows)
        depending = {claim: mark for claim, mark in marks.items() if mark != audit.FIRM}
        firm = f"{len(marks) - len(depending)} firm"
        print(f"{name}, on {data[str(name)]} data: {counted(len(marks), 'tested claim')}, {firm}.")
        usual = rows[rows["choice"] == "default"].set_index("claim")["verdict"]
        for claim, mark in depending.items():
            print(f"  {claim}: {usual[claim]}.\n    {mark}")
