"""The Sphinx extension that puts executed chapters, and pages made from them, into the book.

Jupyter Book's own cache does not see a change to the package or the data, so it executes nothing.
"""

import base64
import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from offing import results
from offing.chapters import has_tag, page_cells
from offing.errors import OffingError
from offing.parallel import workers
from offing.runner import inserts
from offing.runner.build import RESULTS_VARIABLE, join_ledgers, run_chapters
from offing.runner.standalone import STYLE, figure_html, fold_solutions, output_html

_FOLDERS: dict[str, Path] = {}
_DISPLAYED = re.compile(r"\$\$.+?\$\$", re.S)


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the extension."""
    app.connect("config-inited", lambda _, config: config.html_static_path.append(str(STYLE)))
    app.connect("builder-inited", _collect)
    app.connect("env-get-outdated", lambda _, env, *changes: sorted(env.found_docs))
    app.connect("source-read", _substitute)
    app.add_css_file("offing.css")
    app.add_css_file("book.css")
    return {"parallel_read_safe": True}


def book_notebook(name: str, folder: Path) -> NotebookNode:
    """Return an executed chapter with its outputs as part of the text, and its solutions folded."""
    notebook = nbformat.read(folder / f"{name}.ipynb", as_version=4)
    cells: list[NotebookNode] = []
    for cell in fold_solutions(page_cells(notebook.cells, own_data=False, studies=True)):
        if has_tag(cell, "injected-parameters"):
            continue
        if _is_folded(cell) and cells and _is_folded(cells[-1]):
            cell.source = f"{cells.pop().source}\n\n{cell.source}"  # one fold where two would meet
        if cell.cell_type == "markdown":
            # Sphinx wraps maths that has \\ in an environment which forbids \tag.
            cell.source = _DISPLAYED.sub(lambda tex: tex[0].replace(r"\\", r"\cr "), cell.source)
        cells.append(cell)
        if has_tag(cell, "parameters"):
            prompts = {"code_prompt_show": "Show parameters", "code_prompt_hide": "Hide parameters"}
            cell.metadata["mystnb"] = prompts
        if cell.cell_type == "code":
            texts = [_as_markdown(name, output) for output in cell.outputs]
            cells += [new_markdown_cell(text) for text in texts if text]
            cell.outputs = []
    notebook.cells = cells
    return notebook


def _is_folded(cell: NotebookNode) -> bool:
    return (
        cell.cell_type == "code" and has_tag(cell, "hide-input") and not has_tag(cell, "parameters")
    )


def _collect(app: Sphinx) -> None:
    """Find or make the chapters' results, and copy what the pages link to."""
    out = Path(app.outdir)
    _FOLDERS.clear()
    if RESULTS_VARIABLE in os.environ:
        given = json.loads(os.environ[RESULTS_VARIABLE])
        _FOLDERS.update({name: Path(folder) for name, folder in given.items()})
    else:
        try:
            _FOLDERS.update(run_chapters(out.parent, "auto", False, workers()))
        except OffingError as error:
            raise ExtensionError(str(error)) from None
        join_ledgers(_FOLDERS, out.parent / "ledger.csv")
    shutil.rmtree(out / "results", ignore_errors=True)
    for name, folder in _FOLDERS.items():
        (out / "results" / name).mkdir(parents=True)
        shown = [*folder.glob("figures/*"), folder / results.SUMMARY, folder / results.PROVENANCE]
        for path in shown:
            shutil.copyfile(path, out / "results" / name / path.name)
        for output in inserts.outputs(folder, name):
            if (about := output.get("metadata", {}).get("figure", {})).get("phone"):
                path = out / "results" / name / f"{about['name']}.phone.png"
                path.write_bytes(base64.b64decode(about["phone"]))
    join_ledgers(_FOLDERS, out / "ledger.csv")


def _substitute(app: Sphinx, page: str, source: list[str]) -> None:
    folder, _, name = page.partition("/")
    if folder == "notebooks":
        source[0] = nbformat.writes(book_notebook(name, _FOLDERS[name]))
    else:
        source[0] = re.sub(
            r"^<!-- offing: (.+) -->$",
            lambda found: inserts.render(_FOLDERS, *found[1].split()),
            source[0],
            flags=re.M,
        )


def _as_markdown(name: str, output: NotebookNode) -> str:
    about = output.get("metadata", {})
    if "caption" in about:
        return ""
    if "figure" in about:
        address = f"../results/{name}/{about['figure']['name']}.png"
        return inserts.raw(figure_html(about["figure"], address, link=address))
    return str(output.get("data", {}).get("text/markdown") or inserts.raw(output_html(output)))
