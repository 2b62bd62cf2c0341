"""Installing as a reader would. This downloads packages, so `make test` leaves it out."""

import os
import re
import subprocess
import sys
import venv

import nbformat
import pandas as pd
import pytest

from offing import paths
from offing.chapters import chapter_names

pytestmark = pytest.mark.install


def test_the_command_works_from_a_wheel_and_from_git_in_an_empty_folder(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    work = tmp_path / "empty folder"
    work.mkdir()
    env = os.environ | {"OFFING_DATA": str(tmp_path / "no data")}
    env.pop("PYTHONPATH", None)

    def run(program, *arguments):
        subprocess.run([programs / program, *arguments], cwd=work, env=env, check=True)

    def use(out):
        run("offing", "examples", "--out", "examples")
        own = ["-p", "wind_file", "examples/nyiso_reserves_wind.csv"]
        run("offing", "run", "nyiso_reserves", *own, "--out", out)
        assert (work / out / "nyiso_reserves.html").is_file()
        run("offing", "build")
        assert set(pd.read_csv(work / "_build" / "ledger.csv")["chapter"]) == set(chapter_names())
        (work / "_build" / "html" / "index.html").unlink()

    run("pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, paths.ROOT)
    run("pip", "install", "--quiet", "-c", paths.ROOT / "constraints.txt", *tmp_path.glob("*.whl"))
    use("wheel")

    # The dependencies and the chapters' cache are kept, which saves several minutes.
    run("pip", "uninstall", "--quiet", "--yes", "offing")
    run("pip", "install", "--quiet", f"git+{paths.ROOT.as_uri()}")
    use("git")


def test_a_handout_runs_in_a_new_environment_on_the_word_of_its_first_cell(tmp_path):
    work = tmp_path / "class"
    env = os.environ | {"OFFING_DATA": str(tmp_path / "no data")}
    env.pop("OFFING_REPOSITORY", None)
    subprocess.run([sys.executable, "-m", "offing", "handout", "--out", work], env=env, check=True)
    env.pop("PYTHONPATH", None)
    handout = work / "bearing_demand.ipynb"
    first = nbformat.read(handout, as_version=4).cells[0].source
    (target,) = re.findall(r"`%pip install (\S+)`", first)
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    install = ["install", "--quiet", "--no-compile", "-c", paths.ROOT / "constraints.txt", target]
    subprocess.run([programs / "pip", *install], cwd=work, env=env, check=True)
    command = [programs / "papermill", handout, "out.ipynb", "-p", "output_dir", "results"]
    done = subprocess.run(command, cwd=work, env=env, capture_output=True, text=True)
    assert "Not solved yet" in done.stderr, "it should stop at the first exercise, and no sooner"
    assert len(pd.read_csv(work / "results" / "ledger.csv")) > 0
