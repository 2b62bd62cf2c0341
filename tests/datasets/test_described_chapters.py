"""Each chapter runs on its examples disguised as exports, and gives the answer that they give."""

import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from offing import paths
from offing.chapters import chapter_names

pytestmark = pytest.mark.book
UNITS = {"_m3_s": ("l/s", 1000), "_mw": ("kW", 1000), "_m": ("cm", 100), "_hours": ("minutes", 60)}


def disguised(example, folder):
    """Split an example in two, with other headings and units and a second site. Describe that."""
    rows, lines = pd.read_csv(example), []
    for name in [*rows]:
        unit, factor = next((UNITS[end] for end in UNITS if name.endswith(end)), ("", 1))
        heading = f"Spalte {len(lines)}" + f" [{unit}]" * bool(unit)
        lines.append(f"{name} = '{heading}'")
        rows[heading] = (rows.pop(name) * factor).round(6) if unit else rows.pop(name)
    for number, part in enumerate((rows[::2], rows[1::2])):
        both = pd.concat([part.assign(Site="ours"), part[:3].assign(Site="theirs")])
        text = "# An export\n" + both.to_csv(index=False, sep=";", decimal=",")
        (folder / f"{example.stem}-{number}.txt").write_text(text, encoding="utf-8")
    head = [f"files = '{example.stem}-?.txt'", "decimal_mark = 'comma'", "where.Site = 'ours'"]
    path = folder / f"{example.stem}.toml"
    path.write_text("\n".join([*head, "[columns]", *lines]), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", chapter_names())
def test_a_described_export_gives_the_examples_answer(name, tmp_path):
    text = (paths.ROOT / "book" / "own-data" / f"{name}.md").read_text(encoding="utf-8")
    command = shlex.split(re.findall(r"```sh\n(.+?)```", text, re.S)[0].replace("\\\n", " "))
    files = {word: paths.DATA / word for word in command if word.startswith("examples/")}
    described = {word: disguised(path, tmp_path) for word, path in files.items()}
    for out, given in (("plain", files), ("described", described)):
        words = [str(given.get(word, word)) for word in command]
        done = subprocess.run(
            [sys.executable, "-m", *words, "-p", "studies", "false", "--out", tmp_path / out],
            env=os.environ | {"OFFING_DATA": str(tmp_path / "empty"), "OFFING_JOBS": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
    answers = [t for t in re.findall(r"tables/\w+\.csv", text) if (tmp_path / "plain" / t).exists()]
    assert answers
    for table in answers:
        plain, described = (pd.read_csv(tmp_path / out / table) for out in ("plain", "described"))
        pd.testing.assert_frame_equal(described, plain, rtol=1e-6)
    assert "files of" in (tmp_path / "described" / f"{name}.html").read_text(encoding="utf-8")
