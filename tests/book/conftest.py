import json
import os
from pathlib import Path

import pandas as pd
import pytest

from offing import paths


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("OFFING_BOOK", paths.ROOT / "_build"))


@pytest.fixture(scope="session")
def keeps_released_results():
    """Check that a folder has the keys, tables and columns that the first release wrote."""
    text = (paths.ROOT / "tests" / "released" / "results.json").read_text(encoding="utf-8")

    def check(folder):
        run = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
        released = json.loads(text)[run["chapter"]][run["data"]]
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        assert not set(released["keys"].split()) - set(summary)
        for table, columns in released["tables"].items():
            found = ",".join(pd.read_csv(folder / "tables" / f"{table}.csv", nrows=0).columns)
            assert not set(columns.split(",")) - set(found.split(",")), table

    return check
