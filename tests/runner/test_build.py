import re

import pandas as pd
import pytest

from offing import paths
from offing.errors import InputError
from offing.runner import build


def test_build_publishes_only_whole_and_current_books(project):
    project.run("build")
    out = project.work / "_build"
    assert ",".join(pd.read_csv(out / "ledger.csv").columns) == (
        "chapter,claim,source,published,obtained,criterion,data,verdict,note"
    )
    assert (out / "html" / "index.html").is_file()
    front = (out / "html/book/index.html").read_text(encoding="utf-8")
    for text in ("<p>It multiplies.", "<li><span>The product is six", "All 2 claims", "the moon"):
        assert text in front
    assert "wholly or partly simulated" in front
    assert "&lt;b&gt; is 6" in (out / "html/notebooks/toy.html").read_text(encoding="utf-8")
    assert "Rendering" not in project.run("build")

    before = project.contents("_build/html"), (out / "ledger.csv").read_bytes()
    index = project.root / "book" / "index.md"
    text = index.read_text()
    index.write_text(text + "\n[lost](nowhere.md)\n")
    assert "nowhere" in project.run("build", fails=True)
    index.write_text(text)
    assert (project.contents("_build/html"), (out / "ledger.csv").read_bytes()) == before

    # Plain Jupyter Book runs the chapter too, and sees the edit.
    source = project.notebook.with_suffix(".py")
    source.write_text(source.read_text().replace("else 3.0", "else 4.0"))
    (project.work / "plain.py").write_text("from jupyter_book.cli.main import main; main()")
    project.run("build", project.root, "--path-output", ".", "-W", module="plain")
    assert "&lt;b&gt; is 8" in (out / "html/notebooks/toy.html").read_text(encoding="utf-8")
    assert "not illustrated" in (out / "html/book/index.html").read_text(encoding="utf-8")


def test_a_failed_chapter_leaves_the_book_as_it_was(quick):
    quick.run("build")
    before = quick.contents("_build")
    source = quick.notebook.with_suffix(".py")
    source.write_text(source.read_text().replace("scale: float = 2.0", "scale: float = 13.0"))
    assert "The book has not been changed" in quick.run("build", status=1)
    assert quick.contents("_build") == before


def test_the_book_is_rendered_again_for_a_lost_page_or_a_repository(quick, monkeypatch):
    monkeypatch.setenv("OFFING_REPOSITORY", "")
    quick.run("build")
    (quick.work / "_build/html/index.html").unlink()
    assert "Rendering" in quick.run("build")
    assert "Rendering" in quick.run("build", "--repository", "https://example.org/a/b")
    assert "not the address" in quick.run("build", "--repository", "b", status=2)


def test_old_runs_leave_the_cache_unless_they_hold_something_else(quick, monkeypatch):
    monkeypatch.setattr(build, "KEPT_RUNS", 1)
    cache = quick.work / "_build" / "cache" / "toy"
    quick.run("build")
    (first,) = cache.iterdir()
    (first / "notes.txt").write_text("mine")
    (cache / "mine").mkdir()
    quick.run("build", "--full")
    (second,) = set(cache.iterdir()) - {first, cache / "mine"}
    quick.run("build")
    assert not second.exists()
    assert set(cache.iterdir()) == {first, cache / "mine"}


def test_plain_jupyter_book_keeps_a_readers_ledger(quick):
    (quick.work / "ledger.csv").write_text("mine")
    with pytest.raises(InputError, match=r"ledger\.csv"):
        build.prepare_plain_build(quick.work, 1)
    assert not quick.ran


def test_the_workflow_uses_no_action_that_runs_on_node_20():
    oldest = {"checkout": 5, "setup-python": 6, "cache": 5}
    oldest |= {"upload-pages-artifact": 5, "deploy-pages": 5}
    text = (paths.ROOT / ".github/workflows/book.yml").read_text(encoding="utf-8")
    used = re.findall(r"uses: actions/([\w-]+)@v(\d+)", text)
    assert len(used) == text.count("uses:")
    assert all(int(version) >= oldest[action] for action, version in used)
