"""Files for a reader to take away and edit: student notebooks and example data."""

from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from offing import paths
from offing.chapters import chapter_names, has_tag, read_notebook
from offing.errors import InputError
from offing.runner import launch
from offing.runner.fingerprint import files_under
from offing.runner.unlisted import is_released_file
from offing.writing import writing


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
    notebooks = {
        f"{name}.ipynb": nbformat.writes(launch.with_install(student_notebook(name))).encode()
        for name in chapter_names()
    }
    _write(notebooks | launch.installer(), out, "handout", force)
    return len(notebooks)


def write_examples(out: Path, force: bool = False) -> int:
    """Copy the example files, and return how many there are."""
    source = paths.DATA / "examples"
    if out.resolve() == source:
        raise InputError(f"{out} holds the examples themselves. Choose another folder.")
    files = {path.relative_to(source).as_posix(): path.read_bytes() for path in files_under(source)}
    _write(files, out, "examples", force)
    return len(files)


def _write(files: Mapping[str, bytes], out: Path, command: str, force: bool) -> None:
    def recognised(name: str) -> bool:
        return (out / name).read_bytes() == files.get(name) or is_released_file(out / name)

    with writing(out, command, files, force, recognised) as staged:
        for name, content in files.items():
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            (staged / name).write_bytes(content)
