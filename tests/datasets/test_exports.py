"""Made-up files in the layouts of real exports, read through ``offing inspect``."""

import re
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from offing.errors import InputError
from offing.paths import ROOT

EXPORTS = Path(__file__).with_name("exports")
EXPECTED = pd.read_csv(EXPORTS / "expected.csv", dtype=str, keep_default_na=False)
REFUSALS = pd.read_csv(EXPORTS / "refusals.csv")
MANUAL = (ROOT / "book" / "own-data.md").read_text(encoding="utf-8").partition("## Recipes")[2]
RECIPES = re.findall(r"offing inspect (\w+) (\w+) ([\w.]+)([^`]*)`", MANUAL)


def check(inspect, chapter, parameter, path):
    cases = EXPECTED[EXPECTED["input"].map(lambda name: Path(name).stem) == path.stem]
    clean, said = inspect(parameter, path, chapter=chapter)
    assert {str(len(clean))} == set(cases["rows"])
    assert clean.columns[0] in ("time", "date")
    assert "too short" in said
    for case in cases.itertuples():
        found = clean.loc[clean.iloc[:, 0] == case.time, case.column].tolist()
        if case.column == "turbine":
            assert case.value in found
        else:
            assert pytest.approx(float(case.value or "nan"), rel=1e-7, nan_ok=True) in found


@pytest.mark.parametrize("name", EXPECTED["input"].unique())
def test_an_export_gives_its_expected_values(inspect, name):
    first = EXPECTED[EXPECTED["input"] == name].iloc[0]
    check(inspect, first["chapter"], first["parameter"], EXPORTS / name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    copy = tmp_path_factory.mktemp("recipes") / "exports"
    return shutil.copytree(EXPORTS, copy, ignore=shutil.ignore_patterns("*.toml"))


@pytest.mark.parametrize("recipe", RECIPES, ids=[recipe[2] for recipe in RECIPES])
def test_a_recipe_in_the_manual_gives_the_expected_values(inspect, folder, recipe):
    chapter, parameter, name, description = recipe
    if description:
        (folder / name).write_text(description, encoding="utf-8")
    check(inspect, chapter, parameter, folder / name)


def test_no_recipe_goes_untested():
    assert len(RECIPES) == MANUAL.count("```toml") + MANUAL.count("| `offing inspect") > 20


@pytest.mark.parametrize("case", [*REFUSALS.itertuples()], ids=REFUSALS["input"])
def test_a_refusal_names_its_cause_and_offers_a_description(inspect, case):
    with pytest.raises(InputError) as refusal:
        inspect(case.parameter, EXPORTS / case.input, chapter=case.chapter)
    cause, _, description = str(refusal.value).partition("in its place:")
    assert case.cause in cause
    offered = tomllib.loads(description)
    assert offered["files"] == case.input
    header = (EXPORTS / case.input).read_text(encoding="utf-8-sig").splitlines()[0]
    assert offered["columns"].get("time", offered["columns"].get("date")) in re.split(
        "[,;]", header
    )
