"""The start of a notebook: its parameters and its data."""

import os
import re
from pathlib import Path
from typing import Any

import matplotlib as mpl
from threadpoolctl import threadpool_limits

from offing import paths, plots
from offing.chapters import load_chapter
from offing.datasets.cache import choose_data
from offing.ledger import read_claims
from offing.page.page import Page
from offing.parameters import check_values, own_files
from offing.results import OUTPUT_VARIABLE, reserve


def open_page(name: str, namespace: dict[str, Any]) -> Page:
    """Check a notebook's parameters, convert them in place, and return its page.

    Parameters
    ----------
    name : str
        The chapter.
    namespace : dict
        The notebook's ``globals()``.
    """
    chapter = load_chapter(name)
    given = {key: namespace.get(key, item.default) for key, item in chapter.parameters.items()}
    values = check_values(chapter.parameters, dict.fromkeys(_undeclared(namespace)) | given)
    namespace.update(values)
    data = "own" if own_files(values) else choose_data(name, values["data"])
    destination = os.environ.get(OUTPUT_VARIABLE) or values["output_dir"]
    folder = Path(destination).expanduser().absolute() if destination else None
    if folder and not os.environ.get(OUTPUT_VARIABLE):  # the command has locked its own
        reserve(folder, name)
    mpl.use("agg")  # figures reach the page only through Page.figure, which adds their alt text
    plots.use_style()
    threadpool_limits(1)  # sums keep their order, so the numbers do not depend on the cores
    return Page(chapter, values, data, read_claims(paths.DATA / "claims" / f"{name}.csv"), folder)


def _undeclared(namespace: dict[str, Any]) -> list[str]:
    """Return what papermill injected that no earlier cell declares. Papermill itself only warns."""
    declared: set[str] = set()
    for cell in namespace.get("In", ()):
        if cell.startswith("# Parameters\n") and declared:
            return [key for key in re.findall(r"^(\w+) = ", cell, re.M) if key not in declared]
        declared.update(re.findall(r"^(\w+): ", cell, re.M))
    return []
