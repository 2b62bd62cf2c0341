"""One chapter over a grid of parameters, gathered into one table."""

import functools
import hashlib
import itertools
import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from offing import results
from offing.chapters import load_chapter
from offing.errors import ChapterError, InputError
from offing.markup import write_csv
from offing.parameters import as_typed, check_values
from offing.runner.execute import Runs, execute_all
from offing.runner.planning import planner
from offing.runner.unlisted import is_sweep_file
from offing.writing import writing

MAX_RUNS = 10_000


def run_sweep(
    name: str,
    grid: Sequence[str],
    fixed: Mapping[str, str],
    out: Path,
    jobs: int,
    scheduler: str | None = None,
    plot: Sequence[str] = (),
    force: bool = False,
) -> None:
    """Run every point of a grid that ``out`` does not hold yet, then write the table and plot."""
    axes = parse_grid(name, grid, fixed)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    plan = planner(name)
    runs = {}
    for point in tqdm(points, "Checking the grid", delay=3, leave=False):
        label = label_of(point)
        runs[label] = (plan({**fixed, **point}), out / "runs" / label)
    recognised = functools.partial(is_sweep_file, out)
    with writing(out, "sweep", ["sweep.csv", "sweep.png"], force, recognised) as staged:
        failures = execute(runs, jobs, scheduler, force)
        table = _gather(points, runs, failures)
        write_csv(table, staged / "sweep.csv")
        refusal = _plot(table, list(axes), plot, staged) if len(failures) < len(runs) else ""
    if failures:
        raise ChapterError(
            f"{len(failures)} of {len(runs)} runs failed. The others are in {out / 'sweep.csv'}, "
            f"and running the sweep again retries only these:\n{list_failures(failures)}"
            + f"\n{refusal}"
            * bool(refusal)
        )
    if refusal:
        raise InputError(refusal)


def execute(
    runs: Runs, jobs: int, scheduler: str | None, force: bool, memory: Path | None = None
) -> dict[str, str]:
    """Make the runs here, or on a cluster, and return the failures by label."""
    if not scheduler:
        return execute_all(runs, jobs, force, memory)
    from offing.runner.cluster import execute_on_cluster

    return execute_on_cluster(runs, scheduler, force)


def list_failures(failures: Mapping[str, str]) -> str:
    """Return each reason once, after the runs that it stopped."""
    labels: dict[str, list[str]] = {}
    for label, reason in failures.items():
        labels.setdefault(reason, []).append(label)
    return "\n".join(f"{'; '.join(some)}: {reason}" for reason, some in labels.items())


def parse_grid(name: str, grid: Sequence[str], fixed: Mapping[str, str]) -> dict[str, list[Any]]:
    """Turn ``PARAMETER=A,B,C`` options into checked values."""
    known = load_chapter(name).parameters
    axes: dict[str, list[Any]] = {}
    for option in grid:
        key, words = split_option("--grid", option)
        if key in axes or key in fixed:
            raise InputError(f"Parameter '{key}' is given twice. Keep one --grid or -p for it.")
        axes[key] = [check_values(known, {key: word})[key] for word in words]
        if len(set(map(repr, axes[key]))) < len(words):
            raise InputError(f"--grid {option} has a value twice. Keep one of them.")
    size = math.prod(map(len, axes.values()))
    if size > MAX_RUNS:
        raise InputError(f"The grid has {size:,} points, and the limit is {MAX_RUNS:,}. Split it.")
    return axes


def split_option(flag: str, option: str) -> tuple[str, list[str]]:
    """Return the parameter and the values of ``PARAMETER=A,B,C``."""
    key, _, text = (part.strip() for part in option.partition("="))
    if not text:
        raise InputError(f"{flag} {option} has no values. Write it as {key}=A,B,C.")
    words = re.findall(r"(?:^|,)((?:\[[^\]]*\]|[^,])*)", text)  # not at the commas inside brackets
    return key, [word.strip() for word in words]


def label_of(point: Mapping[str, Any]) -> str:
    """Name a run's folder by its values, so that it is found again when the grid is extended."""
    exact = ",".join(
        f"{key}={str(value).removesuffix('.0') if isinstance(value, float) else as_typed(value)}"
        for key, value in sorted(point.items())
    )
    safe = re.sub(r"[^a-z0-9_=,.-]", "_", exact.lower())[:100]
    return safe if safe == exact else f"{safe}-{hashlib.sha256(exact.encode()).hexdigest()[:8]}"


def _plot(table: pd.DataFrame, grid: Sequence[str], keys: Sequence[str], folder: Path) -> str:
    """Draw the plot, or return why not. A misspelt key must not cost the table."""
    from offing.runner.sweep_plot import plot_sweep

    try:
        plot_sweep(table, grid, keys, folder / "sweep.png")
    except InputError as error:
        return str(error)
    return ""


def _gather(
    points: Sequence[Mapping[str, Any]],
    runs: Runs,
    failures: Mapping[str, str],
) -> pd.DataFrame:
    rows = []
    for point, (label, (_, folder)) in zip(points, runs.items(), strict=True):
        row = {
            key: as_typed(value) if isinstance(value, list | None) else value
            for key, value in point.items()
        }
        row |= {"status": "ok", "error": "", "folder": f"runs/{label}"}
        if label in failures:
            row |= {"status": "failed", "error": failures[label].splitlines()[0], "folder": ""}
        else:
            summary = json.loads((folder / results.SUMMARY).read_text(encoding="utf-8"))
            row |= {f"result_{key}" if key in row else key: item for key, item in summary.items()}
        rows.append(row)
    return pd.DataFrame(rows)
