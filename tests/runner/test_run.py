import json
import signal

import nbformat
import pandas as pd
import psutil


def test_run_writes_every_file_and_reruns_only_when_something_changed(project):
    project.run("run", "toy", "-p", "full", "false", "--out", "out")
    out = project.work / "out"
    assert project.summary("out") == {
        "product_mw": 6,
        "product_mw_low": 5.9,
        "product_mw_high": 6.1,
        "was_full": False,
    }
    assert list(pd.read_csv(out / "ledger.csv")["verdict"]) == ["illustrated", "not testable"]
    assert "'=1+1 <b>" in (out / "tables" / "product.csv").read_text()
    assert not (out / "tables" / "answer.csv").exists()
    page = (out / "toy.html").read_text(encoding="utf-8")
    assert page.index("illustrated") < page.index("The product for =1+1 &lt;b&gt; is 6")
    assert 'alt="A rising line."' in page
    provenance = json.loads((out / "provenance.json").read_text())
    assert provenance["parameters"]["scale"] == 2
    assert "numpy" in provenance["versions"]
    assert "up to date" in project.run("run", "toy", "--out", "out")

    # A reader's own data: sections swap, an outdated table goes, and the reader's notes stay.
    (out / "tables" / "notes.txt").write_text("mine")
    (project.work / "<i>.txt").write_text("4")
    project.run("run", "toy", "-p", "series_file", "<i>.txt", "--out", "out")
    assert project.summary("out")["product_mw"] == 8
    tables = {path.name for path in (out / "tables").iterdir()}
    assert tables == {"product.csv", "answer.csv", "notes.txt"}
    ledger = pd.read_csv(out / "ledger.csv")
    assert set(ledger["verdict"]) == {"variation"}
    assert set(ledger["data"]) == {"own"}
    page = (out / "toy.html").read_text(encoding="utf-8").partition("</main>")[0]
    assert "<i>" not in page
    assert "Exercise" not in page


def test_a_failed_or_interrupted_run_leaves_the_results_whole(project):
    project.run("run", "toy", "--out", "out")
    before = project.contents("out")
    output = project.run("run", "toy", "-p", "scale", "13", "--out", "out", fails=True)
    assert 'toy failed in "The product": A scale of 13 is unlucky.' in output
    assert "Traceback" not in output
    process = project.start("run", "toy", "-p", "scale", "7", "-p", "gate", "g", "--out", "out")
    project.wait_for((project.work / "g.reached").exists)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGTERM)
    output, _ = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "toy: stopped" in output
    assert project.contents("out") == before

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    project.wait_for(lambda: all(map(gone, children)))


def test_public_data_needs_a_fetch_and_then_gives_verdicts_on_measured_data(project):
    assert "offing fetch" in project.run(
        "run", "toy", "-p", "data", "public", "--out", "o", fails=True
    )
    assert "Toy works" in project.run("fetch", "--from", project.mirror)
    project.run("run", "toy", "--out", "o")
    first = pd.read_csv(project.work / "o" / "ledger.csv").iloc[0]
    assert (first["obtained"], first["data"], first["verdict"]) == (10, "measured", "differs")


def test_plain_papermill_checks_parameters_and_writes_the_result_files(project):
    def papermill(*arguments, fails=False):
        return project.run(project.notebook, "o.ipynb", *arguments, module="papermill", fails=fails)

    assert "Did you mean 'scale'?" in papermill("-p", "scael", "3", fails=True)
    (project.work / "x.txt").write_text("4")
    papermill("-p", "full", "false", "-p", "series_file", "x.txt", "-p", "output_dir", ".")
    assert project.summary(".")["was_full"] is False
    tables = {path.name for path in (project.work / "tables").iterdir()}
    assert tables == {"product.csv", "answer.csv"}


def test_the_fingerprint_follows_notebook_code_data_and_parameters(project):
    (project.work / "edits.py").write_text(
        """
from pathlib import Path
from offing.paths import ROOT
from offing.runner.execute import plan

def changes(file):
    before = plan("toy", given).key
    with (ROOT / file).open("a") as stream:
        stream.write("\\n")
    return plan("toy", given).key != before

given = {"series_file": "x.txt"}
for file in ["notebooks/toy.py", "src/offing/plots.py", "src/offing/datasets/cache.py",
             "data/claims/toy.csv", Path("x.txt").absolute()]:
    assert changes(file), file
assert not changes("src/offing/solvers.py")  # which the toy does not import
assert plan("toy", {"scale": "2"}).key == plan("toy", {}).key != plan("toy", {"seed": 1}).key
before = plan("toy", {}).key
import offing.runner.fingerprint
offing.runner.fingerprint.versions = lambda: {"numpy": "0"}
assert plan("toy", {}).key != before
print("checked")
"""
    )
    (project.work / "x.txt").write_text("4")
    assert "checked" in project.run(module="edits")


def test_a_handout_fails_its_check_until_it_is_solved_and_is_never_overwritten(project):
    project.run("handout", "--out", "class")
    path = project.work / "class" / "toy.ipynb"
    assert "x + x" not in path.read_text()
    output = project.run(path, "o.ipynb", module="papermill", fails=True)
    assert "Not solved yet" in output
    assert "illustrated" in (project.work / "o.ipynb").read_text(encoding="utf-8")
    notebook = nbformat.read(path, as_version=4)
    next(cell for cell in notebook.cells if cell.source == "double = None").source = "double = 6"
    nbformat.write(notebook, path)
    project.run(path, "o.ipynb", module="papermill")
    assert "--force" in project.run("handout", "--out", "class", fails=True)
    assert "double = 6" in path.read_text()
