"""``python -m offing.runner.record [NAME...]``: write the book's record from the measured data."""

import csv
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import click

from offing import audit, paths, results, writing
from offing.chapters import chapter_names
from offing.datasets.cache import cache_dir, sources
from offing.errors import ChapterError, InputError
from offing.folders import sole_writer, staging
from offing.ledger import Entry
from offing.parallel import workers
from offing.runner import cli
from offing.runner.auditing import TABLE, Case, chosen, run_audit

WORK = paths.ROOT / "_build" / "record"
HEADINGS = {results.LEDGER: [field.name for field in fields(Entry)], TABLE: audit.COLUMNS}


def write_record(names: Sequence[str], jobs: int, force: bool = False) -> None:
    """Audit some chapters, or all, and replace their rows of the record."""
    names = chosen(names)
    require_measured_files(names)
    with sole_writer(audit.RECORD):
        if not force:
            writing.refuse(writing.in_the_way(audit.RECORD, HEADINGS, _is_record))
        try:
            run_audit(names, "public", WORK, jobs, force=force)
        except ChapterError as error:
            raise ChapterError(f"{error}\nThe record has not been changed.") from None
        fresh = {
            results.LEDGER: [Case(name).folder(WORK) / results.LEDGER for name in names],
            TABLE: [WORK / TABLE],
        }
        with staging(audit.RECORD) as staged:
            for table, files in fresh.items():
                kept = _rows(audit.RECORD / table)[1:] if _is_record(table) else []
                rows = [row for row in kept if row[0] not in names]
                rows += [row for path in files for row in _rows(path)[1:]]
                order = {name: at for at, name in enumerate(chapter_names())}
                rows.sort(key=lambda row: order.get(row[0], len(order)))
                with (staged / table).open("w", encoding="utf-8", newline="") as stream:
                    csv.writer(stream, lineterminator="\n").writerows([HEADINGS[table], *rows])
            writing.put_in_place(staged, audit.RECORD, list(HEADINGS), [], _is_record, force)


def require_measured_files(names: Sequence[str]) -> None:
    """Refuse to go on without every measured file, even those that a chapter can do without."""
    for name in names:
        missing = [item.file for item in sources(name) if not (cache_dir() / item.file).is_file()]
        if missing:
            raise InputError(
                f"The record rests on every measured file, and {cache_dir()} lacks "
                f"{', '.join(missing)}. Run 'offing fetch {name}' first."
            )


def _is_record(table: str) -> bool:
    """Know the record by its columns: it is under version control, and merges change its bytes."""
    try:
        rows = _rows(audit.RECORD / table)
    except (OSError, ValueError, csv.Error):
        return False
    return rows[:1] == [HEADINGS[table]] and all(len(row) == len(rows[0]) for row in rows)


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return [row for row in csv.reader(stream) if row]


@click.command()
@cli.names_argument
@cli.jobs_option
@cli.force_option
def record(names: tuple[str, ...], jobs: int | None, force: bool) -> None:
    """Audit on measured data, and write data/recorded. Run it again to resume."""
    write_record(names, jobs or workers(), force)
    click.echo(f"The record is in {audit.RECORD}")


if __name__ == "__main__":
    cli.main(record)
