"""Run and record every benchmark on one thread; or, with names, only print those."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OFFING_JOBS="1")

import importlib
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from harness import Goal, PeerMissing, Race, run_r

from offing.results import write_json

HERE = Path(__file__).resolve().parent


def machine() -> str:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).is_file():
        processor = next(iter(re.findall(r"model name\s*: (.+)", info.read_text())), processor)
    software = [f"Python {platform.python_version()}"]
    software += [
        f"{name} {version(name)}"
        for name in ("numpy", "scipy", "highspy", "statsmodels", "scikit-learn", "quantecon")
    ]
    try:
        script = """cat(paste("R", getRversion()))
        for (p in c("quantreg", "survival", "mclust")) cat(",", p, format(packageVersion(p)))
        cat(if (grepl("openblas", extSoftVersion()["BLAS"])) ", on" else ", not on", "OpenBLAS")"""
        software.append(run_r(script))
    except PeerMissing:
        software.append("no R")
    return f"one thread of an {processor} under {platform.system()}; {', '.join(software)}"


def describe(item):
    """Return the list that a record belongs in, its row there, and its outcome in words."""
    row = dict(vars(item))
    if isinstance(item, Goal):
        return "goals", row | {"met": bool(item.met)}, item.outcome
    if not isinstance(item, Race):
        return "growth", row, f"grows {item.large / item.small:.3g}x, in {item.unit}"
    row["agrees"] = bool(item.agrees)
    for side in ("ours", "peer"):
        row[f"{side}_repeats_s"] = getattr(row[f"{side}_s"], "repeats", [row[f"{side}_s"]])
    return "races", row, f"{item.peer_s / item.ours_s:.3g}x {item.peer}; {item.agreement}"


def main(names: list[str]) -> None:
    measured = {"machine": machine(), "races": [], "goals": [], "growth": [], "skipped": []}
    for name in names or sorted(
        path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py")
    ):
        print(f"{name} ...", flush=True)
        try:
            records = importlib.import_module(f"bench_{name}").run()
        except PeerMissing as reason:
            measured["skipped"].append(f"{name}: {reason}")
            print(f"  not measured: {reason}")
            continue
        for item in records:
            kind, row, outcome = describe(item)
            measured[kind].append(row)
            print(f"  {item.method}, {item.problem}: {outcome} (target {item.target})")
    if not names:
        write_json(measured, HERE.parent / "book" / "benchmarks.json")


if __name__ == "__main__":
    main(sys.argv[1:])
