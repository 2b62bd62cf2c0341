"""What every chapter must keep to, checked without running it."""

import re
import symtable

import nbformat
import papermill
import pytest

from offing import audit, paths
from offing.chapters import INSTALL_NOTE, chapter_names, has_tag, load_chapter, read_notebook
from offing.datasets.cache import sources
from offing.ledger import read_claims
from offing.parameters import as_typed, check_values
from offing.runner.handout import student_notebook

pytestmark = pytest.mark.parametrize("name", chapter_names())


def names_in(cells, context):
    """Return the global names that cells read or bind."""
    found = set()
    for cell in cells:
        if cell.cell_type == "code":
            table = symtable.symtable(cell.source, "cell", "exec")
            if context == "bound":
                found |= {s.get_name() for s in table.get_symbols() if s.is_local()}
                continue
            tables = [table]
            for inner in tables:
                tables += inner.get_children()
                symbols = inner.get_symbols()
                found |= {s.get_name() for s in symbols if s.is_global() and s.is_referenced()}
    return found


def test_the_pair_agrees_and_holds_no_outputs(name):
    twin = nbformat.read(paths.NOTEBOOKS / f"{name}.ipynb", as_version=4)

    def content(notebook):
        return [
            (c.cell_type, c.source, c.metadata.get("tags", []), c.metadata.get("jupyter"))
            for c in notebook.cells
        ]

    assert content(twin) == content(read_notebook(name)), "run 'make sync'"
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in twin.cells)
    assert twin.metadata.kernelspec.name == "python3"


def test_papermill_lists_every_parameter_and_every_default_is_allowed(name):
    known = load_chapter(name).parameters
    listed = papermill.inspect_notebook(str(paths.NOTEBOOKS / f"{name}.ipynb"))
    assert list(listed) == list(known)
    assert all(item["help"] for item in listed.values())
    assert {"data", "seed", "full", "studies", "output_dir"} <= set(known)
    typed = {key: as_typed(item.default) for key, item in known.items()}
    assert check_values(known, typed) == {key: item.default for key, item in known.items()}


def test_the_chapter_has_claims_data_and_a_place_in_the_book(name):
    assert read_claims(paths.DATA / "claims" / f"{name}.csv")
    assert sources(name)
    assert f"notebooks/{name}\n" in (paths.ROOT / "_toc.yml").read_text()


def test_prose_holds_no_markup_that_jupyterlab_would_show_raw(name):
    for cell in read_notebook(name).cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|(?<![\w}])\{[\w:]+\}`|\$\$ \(", cell.source), (
                cell.source
            )


def test_there_are_three_exercises_and_the_handout_stands_without_their_solutions(name):
    cells = read_notebook(name).cells
    steps = "".join(t[0] for c in cells for t in ("exercise", "solution", "check") if has_tag(c, t))
    assert re.fullmatch("(es+c){3}", steps)
    stubs = [cell for cell in cells if has_tag(cell, "exercise")]
    checks = [cell for cell in cells if has_tag(cell, "check")]
    for stub, check in zip(stubs, checks, strict=True):
        assert "page.check(" in check.source
        assert names_in([stub], "bound") & names_in([check], "read")
    handout = student_notebook(name).cells
    solutions = [cell for cell in cells if has_tag(cell, "solution")]
    assert len(handout) == len(cells) - len(solutions)
    only_in_solutions = names_in(solutions, "bound") - names_in(handout, "bound")
    assert not only_in_solutions & names_in(handout, "read")
    closing = next(at for at, cell in enumerate(handout) if "page.close()" in cell.source)
    before, exercises = handout[: closing + 1], handout[closing + 1 :]
    assert sum(has_tag(cell, "check") for cell in exercises) == 3
    assert not (names_in(exercises, "bound") - names_in(before, "bound")) & names_in(before, "read")


def test_the_lesson_comes_first_and_shows_more_code_than_it_hides(name):
    cells = read_notebook(name).cells
    assert INSTALL_NOTE in cells[0].source
    text = "\n".join(cell.source for cell in cells)
    parts = ["core=True", "page.explore(", "## Exercises", "### Project", "## Does it hold?"]
    parts += ["page.show_audit()", "page.show_ledger()", "## Run it yourself", "## References"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "±" not in text, "write an interval as 'value (low to high)'"
    lines = {True: 0, False: 0}
    for cell in cells:
        if cell.cell_type == "code":
            lines[has_tag(cell, "hide-input")] += len(cell.source.splitlines())
    assert lines[False] > 2 * lines[True]


def test_every_reading_is_another_allowed_value_and_the_record_has_them_all(name):
    known = load_chapter(name).parameters
    readings = [(item.choice, item.reading) for item in audit.read_choices(name)]
    assert readings
    for choice, reading in readings:
        assert check_values(known, {choice: reading})[choice] != known[choice].default
    claims = [claim.claim for claim in read_claims(paths.DATA / "claims" / f"{name}.csv")]
    assert len(set(claims)) == len(claims)
    assert [entry.claim for entry in audit.recorded_ledger(name)] == claims, "run 'make record'"
    rows = audit.recorded_audit(name)
    expected = {("default", ""), *readings, *(("seed", str(seed)) for seed in audit.SEEDS)}
    assert set(zip(rows["choice"], rows["reading"], strict=True)) == expected, "run 'make record'"
