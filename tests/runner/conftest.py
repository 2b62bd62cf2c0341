"""A copy of the package with one quick chapter in place of the book, to run commands on.

``project`` runs them as a reader does. ``quick`` runs them, and the chapter's cells, in this
process, which takes a twentieth of the time.
"""

import contextlib
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import jupytext
import matplotlib.pyplot as plt
import pytest

from offing import audit, paths, results
from offing.chapters import has_tag, read_notebook
from offing.datasets import cache
from offing.errors import ChapterError, InputError
from offing.runner import build, cli, cluster, execute, kernel, record, worker


class Project:
    def __init__(self, folder):
        self.root = folder / "project"
        self.work = folder / "work"
        self.work.mkdir()
        shutil.copytree(Path(__file__).with_name("toy"), self.root)
        shutil.copytree(paths.PACKAGE, self.root / "src" / "offing")
        shutil.copy(paths.ROOT / "_config.yml", self.root)
        (self.root / "book" / "references.bib").write_text("")
        self.notebook = self.root / "notebooks" / "toy.ipynb"
        jupytext.write(jupytext.read(self.notebook.with_suffix(".py")), self.notebook)
        self.mirror = folder / "mirror"
        self.mirror.mkdir()
        (self.mirror / "x.txt").write_bytes(b"5")
        (self.root / "data" / "sources.csv").write_text(
            "file,chapters,licence,credit,bytes,sha256,url\n"
            f"x.txt,toy,MIT,Toy works,1,{hashlib.sha256(b'5').hexdigest()},no-address\n"
        )
        self.temporary = Path(tempfile.mkdtemp())  # short enough for a socket's path
        self.env = os.environ | {
            "TMPDIR": str(self.temporary),
            "PYTHONPATH": str(self.root / "src"),
            "OFFING_DATA": str(folder / "cache"),
        }

    def start(self, *arguments, module="offing", **options):
        command = [sys.executable, "-m", module, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, **{"cwd": self.work, "env": self.env} | pipes | options)

    def run(self, *arguments, module="offing", fails=False):
        process = self.start(*arguments, module=module)
        try:
            output, _ = process.communicate(timeout=600)
        finally:
            process.kill()
        assert bool(process.returncode) == fails, output
        return output

    def summary(self, folder):
        return json.loads((self.work / folder / "summary.json").read_text())

    def contents(self, folder):
        files = (self.work / folder).rglob("*")
        return {path: path.read_bytes() for path in files if path.is_file()}

    @staticmethod
    def wait_for(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)


class Quick(Project):
    """``ran`` lists the parameters of each run, and ``during`` is called in the middle of it."""

    def __init__(self, folder):
        super().__init__(folder)
        self.ran = []
        self.during = lambda: None

    def run(self, *arguments, status=0, command=cli.offing):
        output = io.StringIO()
        with (
            contextlib.redirect_stdout(output),
            contextlib.redirect_stderr(output),
            mock.patch.object(sys, "argv", ["offing", *map(str, arguments)]),
            mock.patch("signal.signal"),
            mock.patch("atexit.register"),
            pytest.raises(SystemExit) as ended,
        ):
            cli.main(command)
        assert (ended.value.code or 0) == status, output.getvalue()
        return output.getvalue()

    @contextlib.contextmanager
    def start_kernel(self, name, scratch, environment):
        yield SimpleNamespace(scratch=scratch, environment=environment, started_ns=time.time_ns())

    def run_notebook(self, name, given, kernel, page=True, report=None, cancel=None):
        folder, namespace = kernel.scratch / "results", {}
        self.ran.append(given)
        with mock.patch.dict(
            os.environ, kernel.environment | {results.OUTPUT_VARIABLE: str(folder)}
        ):
            self.during()
            try:
                self.run_cells(name, given, namespace)
            except InputError as error:
                raise ChapterError(f"{name} failed: {error}") from None
        for suffix in ("html", "ipynb") * page:
            (folder / f"{name}.{suffix}").write_text(f"{given}")
        return folder

    @staticmethod
    def run_cells(name, given, namespace):
        plt.close("all")
        with mock.patch("offing.page.page.display"), mock.patch("offing.page.page.DisplayHandle"):
            for cell in read_notebook(name).cells:
                if cell.cell_type == "code":
                    exec(cell.source, namespace)
                if has_tag(cell, "parameters"):
                    namespace |= given

    @staticmethod
    def render(folders, staged):
        html = staged / "_build" / "html"
        (html / "notebooks").mkdir(parents=True)
        (html / "index.html").write_text((paths.ROOT / "book" / "index.md").read_text())
        (html / "notebooks" / "toy.html").write_text("toy")
        build.join_ledgers(folders, html / "ledger.csv")


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    yield project
    shutil.rmtree(project.temporary, ignore_errors=True)


@pytest.fixture
def quick(tmp_path, monkeypatch):
    project = Quick(tmp_path)
    root = project.root
    places = {"ROOT": root, "PACKAGE": root / "src" / "offing"}
    for name, path in (places | {"DATA": root / "data", "NOTEBOOKS": root / "notebooks"}).items():
        monkeypatch.setattr(paths, name, path)
    monkeypatch.setattr(cache, "DATA", root / "data")
    monkeypatch.setattr(audit, "RECORD", root / "data" / "recorded")
    monkeypatch.setattr(record, "WORK", root / "_build" / "record")
    for module in (kernel, execute, cluster):
        monkeypatch.setattr(module, "start_kernel", project.start_kernel)
    monkeypatch.setattr(worker, "run_notebook", project.run_notebook)
    monkeypatch.setattr(build, "_render", project.render)
    monkeypatch.setattr("offing.page.pictures.render", lambda *_, **__: (b"a line", {}, {}))
    monkeypatch.setattr("offing.runner.launch.build_wheel", lambda: b"a wheel")
    monkeypatch.setenv("OFFING_DATA", project.env["OFFING_DATA"])
    monkeypatch.setenv("OFFING_JOBS", "1")
    monkeypatch.chdir(project.work)
    yield project
    shutil.rmtree(project.temporary, ignore_errors=True)
