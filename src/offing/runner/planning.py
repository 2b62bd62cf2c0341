"""Checking runs before any starts, and giving each its fingerprint."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from offing import results
from offing.chapters import load_chapter
from offing.datasets.cache import choose_data
from offing.errors import InputError, OffingError
from offing.parameters import check_values, own_files
from offing.runner import fingerprint


@dataclass(frozen=True)
class Job:
    """A chapter with checked parameters.

    Attributes
    ----------
    key : str
        The fingerprint of the run.
    basis : str
        The same without its parameters, so shared by the runs of an audit.
    ledger_only : bool
        Whether it leaves out figures, exercises and the page.
    inputs : dict
        The checksums of the data that it was planned on.
    source : Source
        The code that it was planned on.
    """

    name: str
    parameters: dict[str, Any]
    data: str
    key: str
    basis: str = ""
    ledger_only: bool = False
    inputs: Mapping[str, str] = field(default_factory=dict)
    source: fingerprint.Source | None = None


def plan(name: str, given: Mapping[str, Any], ledger_only: bool = False) -> Job:
    """Check a chapter's parameters and data before anything runs."""
    return planner(name, ledger_only)(given)


def planner(name: str, ledger_only: bool = False) -> Callable[[Mapping[str, Any]], Job]:
    """Return :func:`plan` for many runs of a chapter. It reads each file only once."""
    known = load_chapter(name).parameters
    defaults = {key: item.default for key, item in known.items()}
    source = fingerprint.read_source(name, ledger_only)
    choose = functools.cache(functools.partial(choose_data, name))

    @functools.cache
    def checksums(data: str, *file: tuple[str, Path]) -> dict[str, str]:
        return results.input_checksums(name, data, dict(file))

    @functools.cache
    def basis_of(data: str, *files: tuple[str, Path]) -> tuple[str, dict[str, str]]:
        inputs = dict(checksums(data))
        for file in files:
            inputs |= checksums(data, file)
        return fingerprint.basis(source, data, inputs), inputs

    def plan_one(given: Mapping[str, Any]) -> Job:
        if "output_dir" in given:
            raise InputError("Give the folder with --out; output_dir is for plain papermill.")
        parameters = check_values(known, given)
        files = own_files(defaults | parameters)
        data = "own" if files else choose((defaults | parameters)["data"])
        if data != "own":
            parameters["data"] = data  # so that a fetch during the run cannot change it
        basis, inputs = basis_of(data, *files.items())
        # "auto" has been settled by now, and a reader's file counts by its content and its name.
        names = {key: path.name for key, path in files.items()}
        key = fingerprint.digest([], [basis, defaults | parameters | names | {"data": data}])
        return Job(name, parameters, data, key, basis, ledger_only, inputs, source)

    return plan_one


def is_unchanged(job: Job) -> bool:
    """Return whether the code is still what a job was planned on."""
    try:
        return job.source is not None and (
            job.source.untouched()
            or fingerprint.source_digest(job.name, job.ledger_only) == job.source.digest
        )
    except (OffingError, OSError):
        return False
