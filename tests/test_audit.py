import pandas as pd
import pytest

from offing import audit, paths
from offing.errors import InputError


def mark(default, **others):
    rows = [("default", "", default)]
    rows += [(*key.split("_"), verdict) for key, verdict in others.items()]
    table = pd.DataFrame(rows, columns=["choice", "reading", "verdict"]).assign(claim="c")
    return audit.marks(table).get("c")


def test_a_claim_is_firm_only_if_no_reading_changes_its_verdict():
    assert mark("supported", seed_1="supported") == audit.FIRM
    assert mark("not testable", seed_1="not testable") is None
    assert mark("supported", seed_1="inconclusive", seed_2="inconclusive", states_8="differs") == (
        "Depends on seed (1, 2), where it becomes inconclusive; on states (8), where it reverses."
    )
    assert "becomes supported" in mark("inconclusive", states_8="supported")
    assert "failed to run" in mark("supported", states_8=audit.FAILED)


def test_a_choice_without_a_reason_is_refused_by_its_row(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "DATA", tmp_path)
    (tmp_path / "choices").mkdir()
    (tmp_path / "choices" / "toy.csv").write_text("choice,reading,why\nscale,3,Fair\nscale,4,\n")
    with pytest.raises(InputError, match=r"toy\.csv, row 3"):
        audit.read_choices("toy")
