"""The tables of the performance page, from the ``benchmarks.json`` that ``make bench`` writes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from offing import paths
from offing.markup import markdown_table, number, plain

Record = Mapping[str, Any]


def benchmark_tables() -> str:
    """Return every race, goal and growth of the last run, as Markdown."""
    measured = json.loads((paths.ROOT / "book" / "benchmarks.json").read_text(encoding="utf-8"))
    heads = ("Problem", "Ours", "Peer", "Ratio", "At least")
    races = measured["races"]
    goals = [
        (_problem(goal), plain(goal["outcome"]), _target(plain(goal["target"]), goal["met"]))
        for goal in measured.get("goals", ())
    ]
    tables: dict[str, tuple[Sequence[str], Sequence[Sequence[str]]]] = {
        "Against the strongest rival": (heads, [_race(r) for r in races if r.get("strongest", 1)]),
        "Plans for many tasks": (("Problem", "Outcome", "Target"), goals),
        "Against the papers' formulations and common tools": (
            heads,
            [_race(race) for race in races if not race.get("strongest", 1)],
        ),
        "Ten times the size": (
            ("Problem", "Small", "Large", "Ratio", "At most"),
            [_growth(item) for item in measured["growth"]],
        ),
    }
    parts = [f"## {name}\n\n{markdown_table(*table)}" for name, table in tables.items() if table[1]]
    parts += [f"Not measured: {plain(reason)}." for reason in measured["skipped"]]
    return "\n\n".join([*parts, f"Measured on {plain(measured['machine'])}."])


def _race(race: Record) -> tuple[str, ...]:
    ratio = race["peer_s"] / race["ours_s"]
    over = "" if race["peer_finished"] else "over "
    ours, peer = (race.get(f"{side}_repeats_s", [race[f"{side}_s"]]) for side in ("ours", "peer"))
    spread = f"{_rounded(min(peer) / max(ours))} to {_rounded(max(peer) / min(ours))}"
    return (
        f"{_problem(race)}<br><small>{plain(race['agreement'])}</small>",
        f"{_rounded(race['ours_s'])}&nbsp;s",
        f"{over}{_rounded(race['peer_s'])}&nbsp;s<br><small>{plain(race['peer'])}</small>",
        f"**{over}{_rounded(ratio)}×**<br><small>({spread})</small>",
        _target(f"{race['target']:g}×", ratio >= race["target"] and race["agrees"]),
    )


def _growth(item: Record) -> tuple[str, ...]:
    ratio = item["large"] / item["small"]
    sizes = [f"{_rounded(item[end])}&nbsp;{item['unit']}" for end in ("small", "large")]
    target = _target(f"{item['target']:g}×", ratio <= item["target"])
    return _problem(item), *sizes, f"{_rounded(ratio)}×", target


def _problem(record: Record) -> str:
    return f"{plain(record['method'])}: {plain(record['problem'])}"


def _rounded(value: float) -> str:
    return number(float(f"{value:.3g}"))


def _target(text: str, met: bool) -> str:
    return f"{text}, {'met' if met else '**missed**'}"
