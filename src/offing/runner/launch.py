"""Notebooks that start anywhere: what they say to install, and the buttons that open them."""

import os
import re
from urllib.parse import quote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from offing.chapters import INSTALL_NOTE
from offing.errors import InputError
from offing.runner.wheel import build_wheel, wheel_name

REPOSITORY_VARIABLE = "OFFING_REPOSITORY"
# Colab opens notebooks from GitHub only, so the Pages workflow pushes html/launch to this branch.
LAUNCH_BRANCH = "launch"

_ADDRESS = re.compile(r"(https://[\w.:-]+(?:/[\w.~-]+?)+)(?:\.git)?/?(?:@([\w./-]+))?")


def check_repository(address: str) -> tuple[str, str]:
    """Return a repository's address and its branch, tag or commit, which may follow an ``@``."""
    if not (found := _ADDRESS.fullmatch(address)):
        raise InputError(
            f"--repository: '{address}' is not the address of a repository. Write it as "
            "https://github.com/OWNER/NAME, with @BRANCH or @COMMIT after it if you wish."
        )
    return found[1], found[2] or ""


def repository() -> str:
    """Return the address that notebooks install from, or nothing if none was given."""
    return os.environ.get(REPOSITORY_VARIABLE, "")


def installer() -> dict[str, bytes]:
    """Return what must travel with the notebooks: a wheel, unless there is an address."""
    return {} if repository() else {wheel_name(): build_wheel()}


def with_install(notebook: NotebookNode, one_click: bool = False) -> NotebookNode:
    """Make a notebook's first cell say how to install this very package.

    With ``one_click``, a cell after it does so by itself wherever the package is missing.
    """
    if repository():
        address, revision = check_repository(repository())
        target = f"git+{address}" + f"@{revision}" * bool(revision)
        steps = "run"
    else:
        target = wheel_name()
        steps = (
            f"put the file `{target}` beside it (that comes with the handouts, and from the "
            "download button of the book's page), then run"
        )
    note = f"{INSTALL_NOTE}, {steps} `%pip install {target}` once in a new cell."
    first = notebook.cells[0]
    first.source = f"{first.source.partition(INSTALL_NOTE)[0].rstrip()}\n\n{note}"
    if one_click:
        cell = f"try:\n    import offing\nexcept ImportError:\n    %pip install --quiet {target}"
        notebook.cells.insert(1, new_code_cell(cell, id="install"))
    return notebook


def buttons(chapter: str) -> dict[str, str]:
    """Return the address at which each service opens a chapter. With no repository, none can."""
    if not repository():
        return {}
    address, revision = check_repository(repository())
    place = f"{quote(revision or 'HEAD', safe='')}?labpath=notebooks%2F{chapter}.ipynb"
    if (name := address.removeprefix("https://github.com/")) == address:
        return {"Binder": f"https://mybinder.org/v2/git/{quote(address, safe='')}/{place}"}
    notebook = f"{name}/blob/{LAUNCH_BRANCH}/{chapter}.ipynb"
    return {
        "Colab": f"https://colab.research.google.com/github/{notebook}",
        "Binder": f"https://mybinder.org/v2/gh/{name}/{place}",
    }
