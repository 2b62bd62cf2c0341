"""Building the book: run what is out of date, render it aside, then swap it in."""

import functools
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from offing import paths, results, writing
from offing.chapters import chapter_names
from offing.datasets.cache import sha256
from offing.errors import ChapterError, OffingError
from offing.folders import sole_writer, staging
from offing.ledger import read_ledger, write_ledger
from offing.runner import launch
from offing.runner.execute import edited_meanwhile, execute_all
from offing.runner.fingerprint import digest, files_under
from offing.runner.planning import plan

# Tells the Sphinx extension where each chapter's results are, so that it need not run them.
RESULTS_VARIABLE = "OFFING_BOOK_RESULTS"
STAMP = ".offing-stamp"
KEPT_RUNS = 4
_LISTING = writing.listing_name("build")


def build_book(out: Path, data: str, full: bool, jobs: int, force: bool = False) -> None:
    """Write ``out/html`` and ``out/ledger.csv``, or leave both as they were."""
    html = out / "html"
    names = [results.LEDGER, f"html/{STAMP}"]
    with writing.writing(out, "build", names, force, functools.partial(_unlisted, out)) as staged:
        listed = writing.read_listing(out / _LISTING)
        has_list = any(name.endswith(".html") for name in listed)
        foreign = [] if has_list or _is_our_book(html) else sorted(html.glob("[!.]*"))
        if not force:
            writing.refuse(foreign, f"{html} holds something other than this book")
        folders = run_chapters(out, data, full, jobs, force)
        inputs = _inputs_digest(folders)
        whole = has_list and all((out / name).is_file() for name in listed)
        if whole and not force and (html / STAMP).read_text(encoding="utf-8") == inputs:
            return
        print("Rendering the pages", file=sys.stderr)
        with staging(out) as aside:
            _render(folders, aside)
            (aside / "_build" / "html").rename(staged / "html")
        shutil.copyfile(staged / "html" / results.LEDGER, staged / results.LEDGER)
        (staged / "html" / STAMP).write_text(inputs, encoding="utf-8")
        if not has_list:
            writing.set_aside(out, foreign or _unproven(html, staged / "html", listed))


def prepare_plain_build(out: Path, jobs: int) -> dict[str, Path]:
    """Run the chapters and write ``out/ledger.csv``, for Jupyter Book when it is run by itself."""
    with sole_writer(out):
        listed = writing.read_listing(out / _LISTING)
        theirs = writing.in_the_way(
            out,
            [results.LEDGER],
            lambda name: writing.matches(out / name, listed.get(name)) or _unlisted(out, name),
        )
        writing.refuse(theirs, advice="use 'offing build --force'")
        folders = run_chapters(out, "auto", False, jobs)
        join_ledgers(folders, out / results.LEDGER)
        if listed:  # Jupyter Book is about to rewrite the pages
            (out / _LISTING).unlink()
    return folders


def run_chapters(
    out: Path, data: str, full: bool, jobs: int, force: bool = False
) -> dict[str, Path]:
    """Bring every chapter's results in ``out/cache`` up to date, and return their folders."""
    planned = [plan(name, {"data": data, "full": full}) for name in chapter_names()]
    folders = {job.name: out.absolute() / "cache" / job.name / job.key[:16] for job in planned}
    runs = {job.name: (job, folders[job.name]) for job in planned}
    failures = execute_all(runs, jobs, force)
    failures |= edited_meanwhile(runs, failures)
    if failures:
        raise ChapterError("\n\n".join([*failures.values(), "The book has not been changed."]))
    for folder in folders.values():
        folder.touch()
        kept = [run for run in folder.parent.iterdir() if results.read_provenance(run)]
        for old in sorted(kept, key=lambda run: run.stat().st_mtime)[:-KEPT_RUNS]:
            results.remove_results(old)
    return folders


def join_ledgers(folders: Mapping[str, Path], path: Path) -> None:
    """Write the chapters' ledgers as one file."""
    ledgers = [read_ledger(folder / "ledger.csv") for folder in folders.values()]
    write_ledger([entry for entries in ledgers for entry in entries], path)


def _inputs_digest(folders: Mapping[str, Path]) -> str:
    package = [path for path in files_under(paths.PACKAGE) if "_content" not in path.parts]
    pages = [*files_under(paths.ROOT / "book"), *paths.ROOT.glob("_*.yml")]
    pages += [*files_under(paths.NOTEBOOKS), paths.DATA / "sources.csv"]
    for name in ("claims", "choices", "examples", "recorded"):
        pages += files_under(paths.DATA / name)
    provenances = [folder / results.PROVENANCE for folder in folders.values()]
    return digest([*package, *pages, *provenances], launch.repository())


def _is_our_book(html: Path) -> bool:
    return (html / STAMP).is_file() or any(map(results.read_provenance, html.glob("results/*")))


def _unlisted(out: Path, name: str) -> bool:
    """Recognise the stamp and the ledger of a book that came with no list of its files."""
    copy = out / "html" / results.LEDGER
    return name == f"html/{STAMP}" or (
        name == results.LEDGER and copy.is_file() and writing.matches(out / name, sha256(copy))
    )


def _unproven(html: Path, new: Path, listed: Mapping[str, str]) -> list[Path]:
    """Return the pages of a book with no list of its files. Nothing can show them unedited."""
    fresh = writing.checksums(new)
    return [
        html / name
        for name, checksum in writing.checksums(html).items()
        if (new / name.partition("/")[0]).exists()
        and checksum not in (fresh.get(name), listed.get(f"html/{name}"))
    ]


def _render(folders: Mapping[str, Path], staged: Path) -> None:
    # Sphinx would spend a seventh of its time on looking for cycles.
    quicker = "import atexit, gc; gc.set_threshold(200_000); atexit.register(gc.freeze)"
    start = f"{quicker}; from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-P", "-c", start]
    command += ["build", str(paths.ROOT), "--path-output", str(staged)]
    command += ["-W", "-n", "--keep-going", "-q"]
    where = json.dumps({name: str(folder) for name, folder in folders.items()})
    environment = os.environ | {RESULTS_VARIABLE: where, "PYTHONUTF8": "1", "NO_COLOR": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise OffingError(
            f"Jupyter Book could not render the pages:\n{done.stderr.strip()}\n"
            "The book has not been changed."
        )
