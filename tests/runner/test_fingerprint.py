import pytest

from offing import results
from offing.runner import fingerprint
from offing.runner.planning import plan, planner


def append(path, text="\n#"):
    path.parent.mkdir(exist_ok=True, parents=True)
    with path.open("a") as stream:
        stream.write(text)


def keys():
    return [plan("toy", {}, ledger_only).key for ledger_only in (False, True)]


def test_it_follows_what_a_page_and_a_ledger_depend_on_and_nothing_else(quick):
    both = ["notebooks/toy.py", "src/offing/plots.py", "src/offing/page/table.csv"]
    both += ["data/claims/toy.csv", "data/bundled/new.csv", "data/examples/named.txt"]
    page = ["data/choices/toy.csv", "data/recorded/audit.csv"]
    page += ["src/offing/runner/static/standalone.css"]
    neither = ["data/river.csv", "data/mine/a.csv", "data/.DS_Store", "data/bundled/.DS_Store"]
    neither += ["data/claims/other.csv", "data/choices/other.csv", "src/offing/solvers.py"]
    neither += ["src/offing/runner/static/book.css", "book/index.md", "data/examples/mine.csv"]
    append(quick.root / "notebooks/toy.py", "# It reads named.txt.")
    before = keys()
    for file in neither:
        append(quick.root / file)
    append(quick.root / "data/recorded/ledger.csv", "other,A claim\n")
    assert keys() == before
    assert before[0] != before[1]
    for file in both + page:
        append(quick.root / file, "toy,A claim\n" if "recorded" in file else "\n#")
        now = keys()
        assert (now[0] != before[0], now[1] != before[1]) == (True, file in both), file
        before = now


def test_it_follows_parameters_versions_and_the_files_behind_a_description(quick, monkeypatch):
    plan_one = planner("toy")
    assert plan_one({"scale": "2"}).key == plan_one({}).key != plan_one({"seed": 1}).key
    append(quick.work / "in.toml", "files = 'x*.txt'")
    seen = set()
    for file in ("x1.txt", "x1.txt", "x2.txt", "in.toml"):
        append(quick.work / file)
        seen.add(plan("toy", {"series_file": "in.toml"}).key)
    (quick.work / "x2.txt").rename("x3.txt")
    seen.add(plan("toy", {"series_file": "in.toml"}).key)
    monkeypatch.setattr(fingerprint, "versions", lambda: {"numpy": "0"})
    seen.add(plan("toy", {"series_file": "in.toml"}).key)
    assert len(seen) == 6


@pytest.mark.parametrize(
    ("code", "reached"),
    [
        ("from offing.old import plain", False),
        ("from offing.old import moved", True),
        ("from offing import old as alias\nalias.plain", False),
        ("from offing import old as alias\nalias.moved", True),
        ("import offing.old.names\noffing.old.names.moved", True),
        ("def f():\n    from offing.new import home", True),
        ("import importlib\nimportlib.import_module('offing.new.home')", True),
    ],
)
def test_a_module_loaded_on_request_counts_when_it_is_requested(
    tmp_path, monkeypatch, code, reached
):
    package = tmp_path / "offing"
    monkeypatch.setattr("offing.paths.PACKAGE", package)
    append(package / "new" / "home.py")
    append(package / "old" / "__init__.py", "from .names import __getattr__\nplain = 1")
    load = "importlib.import_module(f'offing.new.{HOMES[name]}')"
    append(package / "old/names.py", f"HOMES = dict(moved='home')\ndef __getattr__(name): {load}")
    append(tmp_path / "chapter.py", code)
    found = fingerprint.imported_files([tmp_path / "chapter.py"], lazily=True)
    assert (package / "new" / "home.py" in found) == reached


def test_a_grid_is_checked_with_one_reading_of_each_file(quick, monkeypatch):
    hashed, planned = [], {}
    for module in (fingerprint, results):
        monkeypatch.setattr(module, "sha256", lambda path: hashed.append(path) or "")
    monkeypatch.setattr(
        "offing.runner.sweep.execute", lambda runs, *_: planned.update(runs) or 1 / 0
    )
    append(quick.work / "x.txt")
    grid = ["--grid", "seed=" + ",".join(map(str, range(10_000))), "-p", "series_file", "x.txt"]
    with pytest.raises(ZeroDivisionError):
        quick.run("sweep", "toy", *grid, "--out", "s")
    assert len({job.key for job, _ in planned.values()}) == 10_000
    assert len(hashed) == len(set(hashed))


@pytest.mark.parametrize("file", ["work/x.txt", "project/src/offing/plots.py"])
def test_results_whose_input_was_edited_meanwhile_are_never_up_to_date(quick, tmp_path, file):
    append(quick.work / "x.txt", "4")
    content = (tmp_path / file).read_bytes()
    quick.during = lambda: append(tmp_path / file, "\n")
    command = ["run", "toy", "-p", "series_file", "x.txt", "--out", "out"]
    quick.run(*command)
    (tmp_path / file).write_bytes(content)
    assert "up to date" not in quick.run(*command)
