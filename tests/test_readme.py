"""The README's findings are the record's, and its ratios are those of the last benchmark run."""

import json
import re

import pytest

from offing import audit, paths
from offing.chapters import chapter_names
from offing.ledger import read_claims

README = (paths.ROOT / "README.md").read_text(encoding="utf-8")
# A figure, the word "firm" or a choice, and then the key of its claim: 712<!--saving_musd.low-->
MARKED = re.compile(r"([−-]?[\d,.]*\d|firm|`\w+`)%?<!--(\w+)(?:\.(low|high))?-->")


def section(title):
    return README.split(f"## {title}\n")[1].split("\n## ")[0]


def untrue(text):
    """Return the marked statements that the record does not bear out."""
    found = []
    for said, key, end in MARKED.findall(text):
        ((chapter, claim),) = [
            (name, claim.claim)
            for name in chapter_names()
            for claim in read_claims(paths.DATA / "claims" / f"{name}.csv")
            if claim.key == key
        ]
        rows = audit.recorded_audit(chapter)
        mark = audit.marks(rows).get(claim, "")
        if said == "firm":
            true = mark == audit.FIRM
        elif said.startswith("`"):
            true = f" on {said.strip('`')} (" in mark
        else:
            usual = rows[(rows["claim"] == claim) & (rows["choice"] == "default")]
            true = rounds_to(usual[end or "obtained"].item(), said, text)
        if not true:
            found.append((said, key, end))
    return found


def rounds_to(value, said, text=""):
    """Return whether a value, or that share as a percentage, is written so."""
    scales = (1, 100) if f"{said}%" in text else (1,)
    places = len(said.partition(".")[2])
    written = float(said.replace(",", "").replace("−", "-"))
    return any(round(value * scale, places) == pytest.approx(written) for scale in scales)


def test_every_figure_in_the_findings_is_marked_and_is_the_recorded_one():
    findings = section("What we found")
    assert len(MARKED.findall(findings)) > 12
    assert untrue(findings) == []
    assert re.findall(r"\S*\d\S*|(?<!\*)\bfirm\b", MARKED.sub("", findings)) == []


def test_a_wrong_figure_or_a_wrong_word_is_caught():
    wrong = "7,120<!--same_rule_saving_musd--> firm<!--test_power--> `seed`<!--turbines-->"
    assert len(untrue(wrong)) == 3


def test_every_ratio_is_that_of_a_race_whose_answers_agreed():
    races = json.loads((paths.ROOT / "book" / "benchmarks.json").read_text(encoding="utf-8"))
    ratios = [race["peer_s"] / race["ours_s"] for race in races["races"] if race["agrees"]]
    said = re.findall(r"([\d,.]+)×", section("Speed"))
    assert len(said) > 6
    for figure in said:
        assert any(rounds_to(float(f"{ratio:.2g}"), figure) for ratio in ratios), figure
