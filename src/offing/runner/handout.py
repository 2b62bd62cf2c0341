"""Files for a reader to take away and edit: student notebooks and example data."""

from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from offing import paths
from offing.chapters import chapter_names, has_tag, read_notebook
from offing.errors import InputError
from offing.folders import publish, staging


def student_notebook(name: str) -> NotebookNode:
    """Return a chapter without its solutions."""
    notebook = read_notebook(name)
    cells = [cell for cell in notebook.cells if not has_tag(cell, "solution")]
    # "Run all" stops at the first unsolved check, so the exercises go to the very end.
    tasks = [at for at, cell in enumerate(cells) if {"exercise", "check"} & {*cell.metadata.tags}]
    headings = [at for at, cell in enumerate(cells) if f"\n{cell.source}".count("\n## ")]
    start = max(at for at in headings if at < tasks[0])
    closing = max(at for at, cell in enumerate(cells) if "page.close()" in cell.source)
    end = min(at for at in [*headings, closing] if at > tasks[-1])
    notebook.cells = cells[:start] + cells[end:] + cells[start:end]
    return notebook


def write_handouts(out: Path, force: bool = False) -> int:
    """Write every chapter's student notebook, and return how many there are."""
    if out.resolve() == paths.NOTEBOOKS:
        raise InputError(f"{out} holds the chapters themselves. Choose another folder.")
    notebooks = {name: nbformat.writes(student_notebook(name)) for name in chapter_names()}
    return _write({f"{name}.ipynb": text.encode() for name, text in notebooks.items()}, out, force)


def write_examples(out: Path, force: bool = False) -> int:
    """Copy the example files, and return how many there are."""
    files = sorted((paths.DATA / "examples").iterdir())
    return _write({path.name: path.read_bytes() for path in files}, out, force)


def _write(files: Mapping[str, bytes], out: Path, force: bool) -> int:
    for name, content in files.items():
        if not force and (out / name).exists() and (out / name).read_bytes() != content:
            raise InputError(
                f"{out / name} has been changed, and may hold someone's work. Choose another "
                "folder, or add --force to replace it."
            )
    with staging(out) as staged:
        for name, content in files.items():
            (staged / name).write_bytes(content)
        publish(staged, out, files)
    return len(files)
