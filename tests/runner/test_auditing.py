import math
import os
from pathlib import Path

import pytest

from offing import audit
from offing.parallel import MEMORY_VARIABLE
from offing.runner.record import record

CLAIM = "The product is six"


@pytest.fixture
def quick(quick, monkeypatch):
    monkeypatch.setattr(audit, "SEEDS", (1,))
    quick.run("fetch", "--from", quick.mirror)
    return quick


def rows(path, claim=CLAIM):
    table = audit.read_audit(Path(path))
    return table[table["claim"] == claim].set_index(["choice", "reading"])


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_an_audit_judges_each_reading_names_what_depends_and_resumes(quick):
    output = quick.run("audit", "--out", "a")
    assert list(audit.read_audit(Path("a/audit.csv"))) == audit.COLUMNS
    assert rows("a/audit.csv")["verdict"].to_dict() == {
        ("default", ""): "differs",
        ("scale", "1.2"): "supported",
        ("scale", "1.3"): "inconclusive",
        ("seed", "1"): "differs",
    }
    assert list(rows("a/audit.csv").loc["scale", "1.2"][["obtained", "low", "high"]]) == [
        6,
        5.9,
        6.1,
    ]
    assert set(rows("a/audit.csv", "The moon is to blame")["verdict"]) == {"not testable"}
    assert "Depends on scale (1.2), where it reverses" in output
    assert not [
        *quick.work.rglob("*.png"),
        *quick.work.rglob("*.html"),
        *quick.work.rglob("solved*"),
    ]

    edit(
        quick.root / "data/choices/toy.csv",
        "scale,1.3",
        "scale,13,Unlucky.\nscale,0,No.\nscale,1.3",
    )
    quick.ran.clear()
    output = quick.run("audit", "toy", "--out", "a", status=1)
    assert [given["scale"] for given in quick.ran] == [13]
    assert "toy scale 13: toy failed: A scale of 13 is unlucky" in output
    assert "toy scale 0: Parameter 'scale' must be" in output
    failed = rows("a/audit.csv").query("verdict == @audit.FAILED")
    assert list(failed.index) == [("scale", "13"), ("scale", "0")]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("interval=(6.0, float('inf'))", (6, 6, math.inf, "inconclusive")),
        ("interval=(-float('inf'), 5.0)", (6, -math.inf, 5, "not illustrated")),
        ("interval=(float('nan'), 6.0)", (6, -math.inf, math.inf, "inconclusive")),
        ("data='paper'", (6, math.nan, math.nan, "reproduced")),
        (
            "); page.record_all({'product_mw_low': 0, 'product_mw_high': 9}",
            (6, math.nan, math.nan, "illustrated"),
        ),
        ("); page.untested('product_mw', 'No.'", (math.nan, math.nan, math.nan, "not testable")),
    ],
)
def test_a_variation_is_judged_just_as_the_default_run_is(quick, arguments, expected):
    source = quick.notebook.with_suffix(".py")
    edit(source, "scale * x, interval=(scale * x - 0.1, scale * x + 0.1)", f"6.0, {arguments}")
    quick.run("audit", "toy", "--data", "bundled", "--choice", "scale=3", "--out", "a")
    found = rows("a/audit.csv")[["obtained", "low", "high", "verdict"]]
    assert len(found) == 2
    for row in found.itertuples(index=False):
        assert tuple(row) == pytest.approx(expected, nan_ok=True)


def test_a_reading_that_loses_a_claims_value_has_failed(quick):
    edit(
        quick.notebook.with_suffix(".py"),
        'record("product_mw"',
        'record("product_mw" * int(scale - 1)',
    )
    output = quick.run("audit", "toy", "--choice", "scale=3", "--out", "a", status=1)
    assert "records no 'product_mw'" in output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tyo"], "Did you mean 'toy'"),
        (["--choice", "scale=1"], "the name of one chapter"),
        (["toy", "--choice", "scael=1"], "Did you mean 'scale'"),
        (["toy", "--choice", "scale=1,1"], "repeats the reading"),
        (["toy", "--choice", "data=bundled"], "no choice of method"),
        (["--jobs", "1", "--scheduler", "unused"], "not both"),
    ],
)
def test_a_bad_audit_is_refused_before_anything_runs(quick, words, message):
    assert message in quick.run("audit", *words, "--out", "a", status=2)
    assert not quick.ran


def test_runs_share_a_memory_only_on_the_same_code_and_data(quick):
    found = []

    def remember():
        folder = Path(os.environ[MEMORY_VARIABLE])
        found.append(folder.is_dir())
        folder.mkdir(parents=True, exist_ok=True)

    quick.during = remember
    command = ["audit", "toy", "--choice", "seed=1", "--out", "a"]
    quick.run(*command)
    quick.run(*command, "--force")
    quick.run(*command, "--data", "bundled")
    edit(quick.notebook.with_suffix(".py"), "else 3.0", "else 4.0")
    quick.run(*command, "--data", "bundled")
    assert found == [False, True] * 4
    assert len(list(quick.work.glob("a/.offing-memory/toy/*"))) == 1

    quick.during = lambda: (remember(), edit(quick.notebook.with_suffix(".py"), "4.0", "5.0"))
    quick.ran.clear()
    assert "edited while it ran" in quick.run(
        *command[:3], "seed=2", *command[4:], "--data", "bundled", status=1
    )
    assert not list(quick.work.glob("a/.offing-memory/toy/*"))


def test_the_record_takes_only_a_whole_audit_and_keeps_other_chapters(quick):
    quick.run(command=record)
    for name in ("audit.csv", "ledger.csv"):
        path = audit.RECORD / name
        heading, first, *rest = path.read_text().splitlines(keepends=True)
        path.write_text("".join([heading, first.replace("toy", "other"), first, first]))
        quick.ran.clear()
        quick.run("toy", command=record)
        assert path.read_text() == "".join([heading, first, *rest, first.replace("toy", "other")])
        assert not quick.ran
    before = quick.contents(audit.RECORD)
    assert len(before) == 2
    edit(quick.root / "data/choices/toy.csv", "1.3", "13")
    assert "The record has not been changed" in quick.run(command=record, status=1)
    edit(quick.root / "data/sources.csv", "url\n", "url,required\ny.txt,toy,MIT,Toy,1,0,none,no\n")
    assert "lacks y.txt" in quick.run(command=record, status=2)
    assert "lacks y.txt" in quick.run("verify", status=2)
    assert quick.contents(audit.RECORD) == before


def test_verify_allows_for_rounding_and_names_every_other_change(quick):
    assert "has not been recorded" in quick.run("verify", status=1)
    quick.run(command=record)
    assert "All 6 rows agree" in quick.run("verify", "--reading", 4)
    assert quick.ran[-1]["scale"] == 1.2
    changes = [
        ("recorded/ledger.csv", ",10,", ",10.0001,", ""),
        ("recorded/ledger.csv", ",10,", ",10.01,", f"'{CLAIM}': obtained is 10, recorded as 10.01"),
        ("recorded/ledger.csv", "9.9 to", "9.8 to", "low is 9.9"),
        ("recorded/ledger.csv", "differs", "supported", "verdict is 'differs'"),
        ("recorded/ledger.csv", "within 0.5", "within 5", "criterion is"),
        ("recorded/ledger.csv", "The moon", "The sun", "'The sun is to blame': no longer a claim"),
        ("recorded/audit.csv", "10.0,9.9", "10.05,9.9", "audit.csv, toy default"),
        ("recorded/audit.csv", "6.0,5.9", "6.05,5.9", "audit.csv, toy scale 1.2"),
        ("recorded/audit.csv", "inconclusive", "differs", "toy scale 1.3"),
        ("choices/toy.csv", "1.3", "1.4", "toy scale 1.4: this reading has not been recorded"),
        ("choices/toy.csv", "scale,1.3,", "seed,7,", "1.3: this reading is not in data/choices"),
    ]
    for file, old, new, message in changes:
        path = quick.root / "data" / file
        content = path.read_bytes()
        edit(path, old, new)
        options = ["--reading", 1] * ("1.2" in message)
        assert message in quick.run("verify", "toy", *options, status=bool(message))
        path.write_bytes(content)


def test_a_search_may_end_elsewhere_but_an_edit_to_one_file_is_still_found(quick, monkeypatch):
    monkeypatch.setattr("offing.runner.verify.INTERVAL_SHARES", {"toy": 0.2})
    quick.run(command=record)
    source = quick.notebook.with_suffix(".py")
    edit(source, '"product_mw", scale * x,', '"product_mw", scale * x + 0.03,')
    assert "agree" in quick.run("verify")
    edit(audit.RECORD / "ledger.csv", ",10,", ",10.01,")
    assert f"against audit.csv, toy, '{CLAIM}'" in quick.run("verify", status=1)
    edit(audit.RECORD / "ledger.csv", ",10.01,", ",10,")
    edit(source, "+ 0.03,", "+ 0.05,")
    assert "obtained is 10.05, recorded as 10" in quick.run("verify", status=1)


def test_one_reading_may_have_a_wider_margin_than_its_chapter(quick, monkeypatch):
    quick.run(command=record)
    edit(audit.RECORD / "audit.csv", "6.0,5.9", "6.05,5.9")
    assert "toy scale 1.2" in quick.run("verify", "--reading", 1, status=1)
    monkeypatch.setattr("offing.runner.verify.INTERVAL_SHARES", {"toy scale 1.2": 0.3})
    assert "agree" in quick.run("verify", "--reading", 1)
