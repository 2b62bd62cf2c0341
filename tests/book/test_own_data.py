"""The command on each page about a reader's own data works, with no measured data at hand."""

import json
import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from offing import paths
from offing.chapters import chapter_names
from offing.runner.handout import write_examples


@pytest.mark.parametrize("name", chapter_names())
def test_the_documented_command_gives_the_documented_tables(name, tmp_path, keeps_released_results):
    text = (paths.ROOT / "book" / "own-data" / f"{name}.md").read_text(encoding="utf-8")
    (command,) = re.findall(r"```sh\n(.+?)```", text, re.S)
    write_examples(tmp_path / "examples")

    def run(*more):
        done = subprocess.run(
            [sys.executable, "-m", *shlex.split(command.replace("\\\n", " ")), *more],
            cwd=tmp_path,
            env=os.environ | {"OFFING_DATA": str(tmp_path / "empty"), "OFFING_JOBS": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr

    run()
    results = tmp_path / "results"
    promised = re.findall(r"tables/\w+\.csv", text)
    assert promised
    for table in promised:
        # No turbine in the example files stands still, so that list has its headings alone.
        assert pd.read_csv(results / table).empty == (table == "tables/standstills.csv")
    assert set(pd.read_csv(results / "ledger.csv")["verdict"]) == {"variation"}
    assert json.loads((results / "provenance.json").read_text(encoding="utf-8"))["data"] == "own"
    page = (results / f"{name}.html").read_text(encoding="utf-8").partition("</main>")[0]
    assert not re.findall('Exercise 1|filled in as|class="output"', page)
    keeps_released_results(results)

    run("-p", "studies", "false", "--out", "lesson")
    tables = list((tmp_path / "lesson" / "tables").iterdir())
    assert {f"tables/{table.name}" for table in tables} & set(promised)
    for table in tables:
        assert table.read_bytes() == (results / "tables" / table.name).read_bytes(), table.name
