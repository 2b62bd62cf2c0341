"""No command that writes loses a byte of the reader's, or lets a second copy of itself in."""

import shutil
import zipfile
from pathlib import Path

import pytest

from offing import results, writing
from offing.errors import InputError
from offing.folders import LOCK, scratch_folder
from offing.runner import cli, record

MINE = b"a reader's work"
RESULTS = [
    "ledger.csv",
    "summary.json",
    "provenance.json",
    "tables/product.csv",
    "figures/line.png",
]
# Each command's words, and the files that it writes.
COMMANDS = {
    "run": (["run", "toy"], [*RESULTS, "toy.html", "toy.ipynb"]),
    "build": (["build"], ["ledger.csv", "html/index.html", "html/notebooks/toy.html"]),
    "sweep": (
        ["sweep", "toy", "--grid", "seed=1"],
        ["sweep.csv", "sweep.png", "runs/seed=1/toy.ipynb", ".offing-sweep.json"],
    ),
    "audit": (["audit", "toy", "--choice", "seed=1"], ["audit.csv", "runs/toy/seed=1/ledger.csv"]),
    "handout": (["handout"], ["toy.ipynb"]),
    "examples": (["examples"], ["series.txt"]),
    "inspect": (["inspect", "flows", "inflow_file", "in.csv"], ["clean.csv"]),
    "record": ([], ["ledger.csv", "audit.csv"]),
    "notebook": ([], RESULTS),
}


class Writer:
    """One of the commands, aimed at the folder ``out``."""

    def __init__(self, name, quick, monkeypatch):
        self.name, self.quick, self.monkeypatch = name, quick, monkeypatch
        self.words, self.names = COMMANDS[name]
        self.out = quick.work / "out"
        if name == "inspect":
            cell = "inflow_file: Optional[str] = None  # Inflows\n\n# %%\n"
            (quick.root / "notebooks/flows.py").write_text(
                f'# %% [markdown]\n# # Flows\n\n# %% tags=["parameters"]\n{cell}'
            )
            (quick.work / "in.csv").write_text("date,flow_m3_s\n2020-01-01,1\n2020-01-02,2\n")
        if name == "record":
            quick.run("fetch", "--from", quick.mirror)
            monkeypatch.setattr("offing.audit.RECORD", self.out)
            monkeypatch.setattr("offing.audit.SEEDS", ())
            (quick.root / "data/choices/toy.csv").unlink()

    def __call__(self, force=False, status=0):
        flags = ["--force"] * force
        if self.name == "record":
            return self.quick.run(*flags, status=status, command=record.record)
        if self.name != "notebook":
            out = "out/clean.csv" if self.name == "inspect" else "out"
            return self.quick.run(
                *self.words, *flags, "--out", out, status=status, command=cli.offing
            )
        self.monkeypatch.setenv(results.FORCE_VARIABLE, str(force))
        namespace = {}
        try:
            self.quick.run_cells("toy", {"output_dir": "out"}, namespace)
        except InputError as error:
            assert status and "page" not in namespace
            return str(error)
        assert not status
        return ""

    def put(self, name, content):
        (self.out / name).parent.mkdir(parents=True, exist_ok=True)
        (self.out / name).write_bytes(content)

    def assert_refused(self, name):
        before, ran = self.quick.contents("out"), len(self.quick.ran)
        output = self(status=2)
        assert "--force" in output
        assert Path(name).parts[-1] in output or "other than this book" in output
        assert self.quick.contents("out") == before
        assert len(self.quick.ran) == ran


@pytest.fixture(params=COMMANDS)
def writer(request, quick, monkeypatch):
    return Writer(request.param, quick, monkeypatch)


def test_a_readers_files_of_the_same_names_stop_it_and_survive_force(writer):
    for name in writer.names:
        shutil.rmtree(writer.out, ignore_errors=True)
        writer.put(name, MINE)
        writer.assert_refused(name)
    others = [".lock", ".staging-mine/a", ".previous-mine/a", "notes.txt", "tables/mine.csv"]
    for name in [*writer.names, *others]:
        writer.put(name, MINE + name.encode())
    writer(force=True)
    assert all((writer.out / name).read_bytes() == MINE + name.encode() for name in others)
    assert not any((writer.out / name).read_bytes().startswith(MINE) for name in writer.names)
    assert {MINE + name.encode() for name in writer.names} <= {
        *writer.quick.contents("out").values()
    }


def test_it_replaces_its_own_files_but_not_once_they_are_edited(writer):
    writer()
    writer(force=True)
    assert not list(writer.out.rglob("replaced-*"))
    source = writer.quick.notebook.with_suffix(".py")
    source.write_text(source.read_text().replace("else 3.0", "else 4.0"))
    (writer.quick.root / "data/examples/series.txt").write_text("5")
    for name in writer.names:
        content = (writer.out / name).read_bytes()
        writer.put(name, content + MINE)
        writer.assert_refused(name)
        writer.put(name, content)
    writer()
    assert not [*writer.out.rglob(f"*{LOCK}"), *writer.out.rglob(".offing-staging-*")]


def test_a_second_copy_is_kept_out_until_the_first_has_ended(writer, monkeypatch):
    publish, refusals = writing.publish, []

    def interrupted(*arguments):
        monkeypatch.setattr(writing, "publish", publish)
        with monkeypatch.context() as other_process:
            other_process.setattr(results, "_HELD", type(results._HELD)())
            other_process.delenv(results.OUTPUT_VARIABLE, raising=False)
            refusals.append(writer(force=True, status=2))
        publish(*arguments)

    monkeypatch.setattr(writing, "publish", interrupted)
    writer()
    assert "Another run is writing" in refusals[0]
    assert all((writer.out / name).is_file() for name in writer.names)


def test_a_run_does_not_replace_a_handout_nor_a_handout_a_run(quick):
    quick.run("handout", "--out", "class")
    assert "toy.ipynb" in quick.run("run", "toy", "--out", "class", status=2)
    quick.run("run", "toy", "--out", "out")
    assert "toy.ipynb" in quick.run("handout", "--out", "out", status=2)


def test_a_file_saved_while_the_notebook_runs_is_kept(quick):
    quick.during = lambda: (quick.work / "out" / "ledger.csv").write_bytes(MINE)
    assert "--force" in quick.run("run", "toy", "--out", "out", status=1)
    assert list(quick.contents("out").values()) == [MINE]


def test_a_folder_or_a_link_or_a_file_in_the_wrong_place_is_the_readers(quick):
    out = quick.work / "out"
    (out / "ledger.csv").mkdir(parents=True)
    (out / "ledger.csv" / "inner").write_bytes(MINE)
    (out / "tables").write_bytes(MINE)
    (out / "toy.html").symlink_to("nowhere")
    output = quick.run("run", "toy", "--out", "out", status=2)
    assert all(name in output for name in ("ledger.csv", "tables", "toy.html"))
    assert "replaced-1" in quick.run("run", "toy", "--out", "out", "--force")
    assert list(quick.contents("out/replaced-1").values()) == [MINE, MINE]


def test_a_note_added_to_the_provenance_is_an_edit(quick):
    quick.run("run", "toy", "--out", "out")
    path = quick.work / "out" / "provenance.json"
    path.write_text(path.read_text().replace('"bundled"', '"bundled, says Ann"'))
    assert "provenance.json" in quick.run("run", "toy", "-p", "seed", 1, "--out", "out", status=2)


def test_a_list_of_files_reaches_nothing_outside_its_folder(tmp_path):
    (tmp_path / "mine").write_bytes(MINE)
    (tmp_path / "out").mkdir()
    listed = {"../mine": writing.checksums(tmp_path)["mine"], "gone": "0"}
    results.write_json({"written_by_offing": listed}, tmp_path / "out" / ".offing-x.json")
    with writing.writing(tmp_path / "out", "x", ["new"]) as staged:
        (staged / "new").touch()
    assert (tmp_path / "mine").read_bytes() == MINE


def test_a_file_added_to_our_book_stays(quick):
    quick.run("build")
    (quick.work / "_build/html/CNAME").write_bytes(MINE)
    assert "Rendering" in quick.run("build", "--full")
    assert (quick.work / "_build/html/CNAME").read_bytes() == MINE


def test_only_abandoned_scratch_folders_are_cleared(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "offing-mine" / "work").mkdir(parents=True)
    (tmp_path / "offing-killed" / "work").mkdir(parents=True)
    (tmp_path / "offing-killed" / LOCK).touch()
    with scratch_folder() as first, scratch_folder():
        assert first.is_dir()
    assert [path.name for path in tmp_path.iterdir()] == ["offing-mine"]


@pytest.fixture
def released(quick):
    """What version 0.1.0 wrote: a sweep of the toy (less its page), a handout and an example."""
    zipfile.ZipFile(Path(__file__).with_name("released.zip")).extractall(quick.work)
    return quick


def test_released_results_sweeps_handouts_and_examples_are_recognised(released):
    shutil.copytree("sweep/runs/scale=1", "results")
    shutil.copy(
        released.notebook.with_suffix(".py"), released.root / "notebooks/quantile_mdp_wind.py"
    )
    (released.root / "data/examples/stochos_tasks.csv").write_text("new")
    before = released.contents(".")
    released.run("run", "toy", "--out", "results")
    released.run("sweep", "toy", "--grid", "scale=1,2", "--out", "sweep")
    released.run("handout", "--out", "handout")
    released.run("examples", "--out", "examples")
    changed = {path.name for path, content in before.items() if path.read_bytes() != content}
    assert {"summary.json", "sweep.png", "quantile_mdp_wind.ipynb", "stochos_tasks.csv"} <= changed
    assert not list(released.work.rglob("replaced-*"))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("sweep.csv", b"3.0,2.9", b"3.5,2.9"),
        ("sweep.csv", b"1.0,ok", b"1.5,ok"),
        ("sweep.csv", b"False\n", b"False,my note\n"),
        ("sweep.png", b"Matplotlib", b"Paint"),
        ("runs/scale=1/provenance.json", b'"data"', b'"note": 1, "data"'),
    ],
)
def test_an_edit_to_a_released_sweep_is_noticed(released, name, old, new):
    path = released.work / "sweep" / name
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    output = released.run("sweep", "toy", "--grid", "scale=1", "--out", "sweep", status=2)
    assert path.name in output


@pytest.mark.parametrize("mark", [".offing-stamp", "results/toy/provenance.json"])
def test_a_book_with_no_list_of_its_files_is_recognised_and_its_pages_are_kept(released, mark):
    html, run = released.work / "_build" / "html", released.work / "sweep/runs/scale=1"
    (html / mark).parent.mkdir(parents=True)
    shutil.copy(run / "provenance.json", html / mark)
    shutil.copy(run / "ledger.csv", html)
    (html / "index.html").write_bytes(MINE)
    (html / "CNAME").write_bytes(MINE)
    (html.parent / "ledger.csv").write_bytes(MINE)
    assert "ledger.csv" in released.run("build", status=2)
    shutil.copy(run / "ledger.csv", html.parent)
    released.run("build")
    assert (html / "CNAME").read_bytes() == MINE
    assert (html.parent / "replaced-1/html/index.html").read_bytes() == MINE
    assert "Rendering" not in released.run("build")
