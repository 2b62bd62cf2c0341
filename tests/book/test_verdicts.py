"""The ledger of the built book."""

import json

import pytest

from offing.chapters import chapter_names
from offing.ledger import read_ledger

pytestmark = pytest.mark.book


@pytest.mark.parametrize("name", chapter_names())
def test_every_claim_has_a_verdict_that_its_data_can_bear(name, build):
    entries = [entry for entry in read_ledger(build / "ledger.csv") if entry.chapter == name]
    provenance = build / "html" / "results" / name / "provenance.json"
    public = json.loads(provenance.read_text(encoding="utf-8"))["data"] == "public"
    assert entries
    assert all(entry.verdict != "variation" for entry in entries)
    assert all(entry.note for entry in entries if entry.verdict == "not testable")
    if public:
        assert any(entry.data == "measured" and entry.obtained for entry in entries)


@pytest.mark.parametrize("name", chapter_names())
def test_a_chapter_keeps_its_released_keys_and_tables(name, build, keeps_released_results):
    shown = (build / "html" / "results" / name / "provenance.json").read_bytes()
    runs = (build / "cache" / name).glob("*/provenance.json")
    keeps_released_results(next(run.parent for run in runs if run.read_bytes() == shown))
