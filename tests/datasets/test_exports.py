"""Made-up files in the layouts of real exports, read through ``offing inspect``."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

from offing.errors import InputError

EXPORTS = Path(__file__).with_name("exports")
EXPECTED = pd.read_csv(EXPORTS / "expected.csv", dtype=str, keep_default_na=False)
REFUSALS = pd.read_csv(EXPORTS / "refusals.csv")


@pytest.mark.parametrize("name", EXPECTED["input"].unique())
def test_an_export_gives_its_expected_values(inspect, name):
    cases = EXPECTED[EXPECTED["input"] == name]
    first = cases.iloc[0]
    clean, said = inspect(first["parameter"], EXPORTS / name, chapter=first["chapter"])
    assert len(clean) == int(first["rows"])
    assert clean.columns[0] in ("time", "date")
    assert "too short" in said
    for case in cases.itertuples():
        found = clean.loc[clean.iloc[:, 0] == case.time, case.column].tolist()
        if case.column == "turbine":
            assert case.value in found
        else:
            assert pytest.approx(float(case.value or "nan"), rel=1e-7, nan_ok=True) in found


@pytest.mark.parametrize("case", [*REFUSALS.itertuples()], ids=REFUSALS["input"])
def test_a_refusal_names_its_cause_and_offers_a_description(inspect, case):
    with pytest.raises(InputError) as refusal:
        inspect(case.parameter, EXPORTS / case.input, chapter=case.chapter)
    cause, _, description = str(refusal.value).partition("in its place:")
    assert case.cause in cause
    offered = tomllib.loads(description)
    assert offered["files"] == case.input
    assert offered["columns"].get("time", offered["columns"].get("date")) in cause + description
