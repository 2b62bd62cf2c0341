"""The book's chapters, read from their notebooks. The ``.py`` of each pair is the source."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from offing import paths
from offing.errors import InputError, suggest
from offing.parameters import Parameter, parse_cell

if TYPE_CHECKING:  # every command reads a chapter's parameters, and Jupytext is slow to load
    from nbformat import NotebookNode

# Starts the last paragraph of a notebook's first cell, which only a notebook needs.
INSTALL_NOTE = "> **To run this notebook**"


@dataclass(frozen=True)
class Chapter:
    """A notebook's name, its heading and its parameters."""

    name: str
    title: str
    parameters: dict[str, Parameter]


def chapter_names() -> list[str]:
    """Return the chapters in the order of the book, then any that it does not list yet."""
    contents = (paths.ROOT / "_toc.yml").read_text(encoding="utf-8")
    listed = re.findall(r"notebooks/(\w+)", contents)
    present = sorted(path.stem for path in paths.NOTEBOOKS.glob("*.py"))
    return [name for name in dict.fromkeys(listed + present) if name in present]


def notebook_path(name: str) -> Path:
    """Return the path of a chapter's source."""
    if name not in chapter_names():
        raise InputError(f"There is no chapter '{name}'. {suggest(name, chapter_names())}")
    return paths.NOTEBOOKS / f"{name}.py"


def read_notebook(name: str) -> NotebookNode:
    """Return a chapter as a notebook with no outputs and no tie to its pair."""
    import jupytext

    notebook = jupytext.reads(notebook_path(name).read_text(encoding="utf-8"), fmt="py:percent")
    notebook.metadata.pop("jupytext", None)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
    return fold_code(notebook)


def fold_code(notebook: NotebookNode) -> NotebookNode:
    """Make JupyterLab fold the cells that the book folds, apart from the parameters."""
    for cell in notebook.cells:
        cell.metadata.pop("jupyter", None)
        if has_tag(cell, "hide-input") and not has_tag(cell, "parameters"):
            cell.metadata["jupyter"] = {"source_hidden": True}
    return notebook


def load_chapter(name: str) -> Chapter:
    """Return a chapter's description."""
    text = notebook_path(name).read_text(encoding="utf-8")
    title = re.search(r"^# # (.+)", text, re.M)
    cell = re.search(r'^# %%.*"parameters".*\n((?s:.*?))(?=^# %%|\Z)', text, re.M)
    if not (title and cell):
        raise InputError(f"{name}.py needs a title, and a cell with the tag 'parameters'.")
    return Chapter(name, title[1], parse_cell(cell[1]))


def has_tag(cell: NotebookNode, tag: str) -> bool:
    """Return whether a cell carries a tag."""
    return tag in cell.metadata.get("tags", ())


def is_left_out(cell: NotebookNode, own_data: bool) -> bool:
    """Return whether a cell is only for the other kind of run: the paper's, or a reader's data."""
    return has_tag(cell, "paper" if own_data else "own")


def page_cells(cells: list[NotebookNode], own_data: bool, studies: bool) -> list[NotebookNode]:
    """Return the cells of an executed notebook that its HTML page shows.

    Every cell has run. The page spares the reader only those that had nothing to say in this run.
    """
    title = copy.copy(cells[0])
    title.source = title.source.partition(INSTALL_NOTE)[0].rstrip()
    return [
        cell
        for cell in [title, *cells[1:]]
        if cell.get("outputs")
        or not (is_left_out(cell, own_data) or (has_tag(cell, "study") and not studies))
    ]
