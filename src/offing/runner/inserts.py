"""The parts of the prose pages that are computed. ``<!-- offing: NAME ... -->`` calls for one."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

import nbformat

from offing import audit, paths, results
from offing.chapters import load_chapter
from offing.datasets.cache import sources
from offing.errors import InputError
from offing.ledger import VERDICTS, Entry, badge, read_claims, read_ledger, tally
from offing.markup import markdown_table, plain
from offing.page.recorded import ledgers_html, verdict_line
from offing.parameters import Parameter, as_typed
from offing.runner.races import benchmark_tables
from offing.runner.standalone import figure_html

Folders = Mapping[str, Path]
ANSWER = "**In short.**"


def render(folders: Folders, name: str, *arguments: str) -> str:
    """Return the Markdown of one insert."""
    match name, arguments:
        case "edition", ():
            return _edition(folders)
        case "tally", ():
            return raw(verdict_line(_entries(folders, folders), _recorded(folders)))
        case "ledger", ():
            return "\n\n".join(_chapter_ledger(folders, chapter) for chapter in folders)
        case "verdicts", ():
            rows = [(badge(verdict), meaning) for verdict, (meaning, _) in VERDICTS.items()]
            return markdown_table(("Verdict", "Meaning"), rows)
        case "answer", (chapter,):
            return _answer(folders[chapter], chapter)
        case "findings", _:
            return _findings(folders, arguments)
        case "figure", (chapter, figure):
            return _figure(folders[chapter], chapter, figure)
        case "parameters", ():
            return _parameters(folders)
        case "sources", ():
            return "\n\n".join(_sources(chapter) for chapter in folders)
        case "benchmarks", ():
            return benchmark_tables()
    raise InputError(f"There is no insert '{' '.join([name, *arguments])}'.")


def raw(html: str) -> str:
    """Return MyST that passes HTML through untouched."""
    return f"``````{{raw}} html\n{html}\n``````"


def _entries(folders: Folders, chapters: Iterable[str]) -> list[Entry]:
    return [entry for name in chapters for entry in read_ledger(folders[name] / "ledger.csv")]


def _recorded(chapters: Iterable[str]) -> list[Entry]:
    return [entry for name in chapters for entry in audit.recorded_ledger(name)]


def outputs(folder: Path, chapter: str) -> list[nbformat.NotebookNode]:
    """Return everything that a chapter's cells showed."""
    cells = nbformat.read(folder / f"{chapter}.ipynb", as_version=4).cells
    return [output for cell in cells for output in cell.get("outputs", ())]


def _edition(folders: Folders) -> str:
    runs = [results.read_provenance(folder) for folder in folders.values()]
    measured = sum(run["data"] == "public" for run in runs)
    size = "full" if all(run["parameters"]["full"] for run in runs) else "their default"
    if measured == len(runs):
        return f"This copy ran on the **measured public data**, with experiments at {size} size."
    which = f"{len(runs) - measured} of its {len(runs)} chapters" if measured else "every chapter"
    return (
        f"In this copy {which} ran on the **bundled data**, with experiments at {size} size. Much "
        "of that data is simulated, and so is no evidence for or against a paper. The findings "
        "marked *recorded* come from the measured data, and ship with the book; "
        "[one command](running.md#measured-data) computes them afresh."
    )


def _answer(folder: Path, chapter: str) -> str:
    """Quote a chapter's answer, which here lacks the chapter's own note on its data."""
    bundled = results.read_provenance(folder)["data"] == "bundled"
    caveat = " *This ran on the bundled data, which is wholly or partly simulated.*" * bundled
    for output in outputs(folder, chapter):
        text = output.get("data", {}).get("text/markdown", "")
        if text.startswith(ANSWER):
            return f"{text.removeprefix(ANSWER).strip()}{caveat}"
    raise InputError(f"{chapter} has no answer that starts with '{ANSWER}'.")


def _findings(folders: Folders, arguments: Sequence[str]) -> str:
    """Show the recorded verdicts on the claims that test some keys, and count all of them."""
    chapters = [name for name in arguments if name in folders]
    record = _recorded(chapters)
    entries = {entry.claim: entry for entry in [*_entries(folders, chapters), *record]}
    files = [paths.DATA / "claims" / f"{name}.csv" for name in chapters]
    claims = {claim.key: claim.claim for file in files for claim in read_claims(file)}
    marks = {k: v for name in chapters for k, v in audit.marks(audit.recorded_audit(name)).items()}
    rows = ""
    for key in arguments[len(chapters) :]:
        if key not in claims:
            raise InputError(f"The front page shows the claim on '{key}', which no longer exists.")
        entry = entries[claims[key]]
        mark = f"<small>{escape(marks.get(entry.claim, ''))}</small>"
        rows += f"<li><span>{escape(entry.claim)} {mark}</span> {badge(entry.verdict)}</li>"
    title = "Recorded on measured data" if record else "In this build"
    every = record or _entries(folders, chapters)
    total = f'<a href="ledger.html">All {len(every)} claims</a> {tally(every)}'
    return raw(f'<div class="offing-findings"><b>{title}</b><ul>{rows}</ul><p>{total}</p></div>')


def _chapter_ledger(folders: Folders, name: str) -> str:
    files = ", ".join(
        f'<a href="../results/{name}/{file}">{file}</a>'
        for file in (results.SUMMARY, results.PROVENANCE)
    )
    return (
        f"## {load_chapter(name).title}\n\n[Read the chapter](../notebooks/{name}.ipynb), or see "
        f"its values and how they were made: {files}.\n\n"
        + raw(ledgers_html(name, _entries(folders, [name])))
    )


def _figure(folder: Path, chapter: str, name: str) -> str:
    for output in outputs(folder, chapter):
        about = output.get("metadata", {}).get("figure", {})
        if about.get("name") == name:
            address = f"../results/{chapter}/{name}.png"
            return raw(figure_html(about, address, link=f"../notebooks/{chapter}.html"))
    raise InputError(f"{chapter} has no figure '{name}'.")


def _parameters(names: Iterable[str]) -> str:
    def section(title: str, items: Iterable[Parameter]) -> str:
        entries = [
            f"`{item.name}` = `{as_typed(item.default)}`\n: {plain(item.meaning)} "
            f"({plain(item.allowed)})."
            for item in items
        ]
        return "\n\n".join([f"## {title}", ":::{div} offing-parameters", *entries, ":::"])

    chapters = [load_chapter(name) for name in names]
    shared = [
        item
        for item in chapters[0].parameters.values()
        if all(chapter.parameters.get(item.name) == item for chapter in chapters)
    ]
    parts = [section("Every chapter", shared)]
    for chapter in chapters:
        own = [item for item in chapter.parameters.values() if item not in shared]
        parts.append(section(f"`{chapter.name}`", own))
    return "\n\n".join(parts)


def _sources(chapter: str) -> str:
    groups: dict[tuple[str, str], list[str]] = {}
    for source in sources(chapter):
        link = f"[{plain(source.file)}]({source.url})"
        groups.setdefault((source.credit, source.licence), []).append(link)
    for links in groups.values():
        if len(links) > 12:
            links[1:] = [f"and {len(links) - 1} more like it, listed in `data/sources.csv`"]
    items = [
        f"- **{plain(credit)}.** Licence: {plain(licence)}. {', '.join(links)}"
        for (credit, licence), links in groups.items()
    ]
    return "\n".join([f"### {load_chapter(chapter).title}\n", *items])
