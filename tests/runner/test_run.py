import contextlib
import json
import os
import re
import signal
import subprocess
import sys

import nbformat
import pandas as pd
import psutil
import pytest

from offing import paths, results
from offing.folders import sole_writer


def test_run_writes_every_file_and_reruns_only_when_something_changed(project):
    project.env[results.LEDGER_ONLY_VARIABLE] = "1"  # which only an audit may set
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


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def waiting_run(project):
    """Yield a command that is in the middle of its notebook, and its kernel."""
    process = project.start("run", "toy", "-p", "scale", "7", "-p", "gate", "g", "--out", "out")
    try:
        project.wait_for(lambda: (project.work / "g.reached").exists() or process.poll())
        children = psutil.Process(process.pid).children(recursive=True)
        assert list(project.temporary.iterdir())
        (kernel,) = (child for child in children if "offing.runner.kernel" in child.cmdline())
        yield process, kernel
    finally:
        process.kill()
        process.communicate()
    project.wait_for(lambda: all(map(gone, children)))
    assert not list(project.temporary.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="On Windows, only a console can send Ctrl-C")
def test_a_failed_or_interrupted_run_leaves_the_results_whole(project):
    (project.work / "out").mkdir()
    (project.work / "out" / "summary.json").write_text("{}")
    results.seal(project.work / "out", {"chapter": "toy"})
    before = project.contents("out")
    output = project.run("run", "toy", "-p", "scale", "13", "--out", "out", fails=True)
    assert 'toy failed in "The product": A scale of 13 is unlucky.' in output
    assert "Traceback" not in output
    with waiting_run(project) as (process, _):
        process.send_signal(signal.SIGTERM)
        assert process.wait(timeout=60) == 130
        assert "toy: stopped" in process.stdout.read()
    assert project.contents("out") == before


def test_a_second_run_is_kept_out_and_a_killed_one_leaves_no_litter(project):
    with waiting_run(project) as (process, _):
        assert "Another run" in project.run("run", "toy", "--out", "out", fails=True)
        process.kill()
    with sole_writer(project.work / "out"):
        pass
    assert not list((project.work / "out").iterdir())


def test_a_killed_kernel_is_reported_also_without_posix_sockets(project):
    project.temporary /= "too long for a socket " * 4 + "so it takes a port"
    project.temporary.mkdir()
    project.env["TMPDIR"] = str(project.temporary)
    with waiting_run(project) as (process, kernel):
        (connection,) = project.temporary.rglob("kernel.json")
        assert json.loads(connection.read_text())["transport"] == "tcp"
        kernel.kill()
        assert process.wait(timeout=60) == 1
        assert 'toy failed in "The product": Python' in process.stdout.read()
    project.temporary = project.temporary.parent


def test_the_package_calls_nothing_that_windows_lacks():
    posix_only = re.compile(
        r"^\s*(import|from) (fcntl|pwd|grp|resource|termios|pty)\b|preexec_fn|/dev/|/tmp\b"
        r"|os\.(fork|killpg|setsid|getuid|getpgid|mkfifo|sched_getaffinity|O_NOFOLLOW)"
        r"|signal\.(SIGKILL|SIGHUP|SIGALRM|SIGPIPE|alarm)|symlink_to|(read|write)_text\(\w*\)",
        re.M,
    )
    for path in paths.PACKAGE.rglob("*.py"):
        found = {match[0] for match in posix_only.finditer(path.read_text(encoding="utf-8"))}
        assert found <= {"read_text(name)"}, path  # which is a distribution's, and in UTF-8


def test_public_data_needs_a_fetch_and_then_gives_verdicts_on_measured_data(quick):
    assert "offing fetch" in quick.run("run", "toy", "-p", "data", "public", "--out", "o", status=2)
    assert "Toy works" in quick.run("fetch", "--from", quick.mirror)
    quick.run("run", "toy", "--out", "o")
    first = pd.read_csv(quick.work / "o" / "ledger.csv").iloc[0]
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
    assert "numpy" in results.read_provenance(project.work)["versions"]
    assert not list(project.work.glob(".offing*"))


def test_a_handout_fails_its_check_until_it_is_solved(project):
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


def test_libraries_load_without_their_help_texts_and_work_as_ever():
    code = """
from offing.runner.kernel import _without_help_texts
with _without_help_texts():
    import offing.page, offing.solvers, scipy.io, scipy.signal
from matplotlib import artist, lines
assert "zorder" not in lines.Line2D.set.__doc__ and "zorder" in artist.kwdoc(lines.Line2D)
assert "weighted geometric mean" not in scipy.stats.gmean.__doc__
assert abs(scipy.stats.gmean([[1, 4]], axis=1, keepdims=True)[0, 0] - 2) < 1e-12
"""
    subprocess.run([sys.executable, "-c", code], check=True)
