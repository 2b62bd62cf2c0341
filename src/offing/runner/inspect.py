"""``offing inspect``: what a chapter would make of a file, read by the chapter's own code."""

import contextlib
import math
import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path

import click

from offing.errors import InputError, suggest

SAMPLE_BYTES = 30e6


@click.command()
@click.argument("name")
@click.argument("parameter")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="OPTION VALUE",
    help="Set a reading option, such as date_order or time_zone.",
)
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="CLEAN.csv", help="Write the rows as read."
)
@click.option("--whole", is_flag=True, help="Read past the first 30 MB, as --out always does.")
@click.option("--force", is_flag=True, help="Set aside any file of yours that is in the way.")
def inspect(
    name: str,
    parameter: str,
    file: Path,
    pairs: Iterable[tuple[str, str]],
    out: Path | None,
    whole: bool,
    force: bool,
) -> None:
    """Show what is understood of your FILE, or of a description of it, and run nothing."""
    from offing import paths
    from offing.datasets.described_files import input_files
    from offing.datasets.inspection import inspect_input
    from offing.datasets.reader import ReadOptions
    from offing.parameters import check_values, parse_script
    from offing.writing import writing_file

    chapters = {path.stem: path for path in sorted(paths.NOTEBOOKS.glob("*.py"))}
    if name not in chapters:
        raise InputError(f"There is no chapter '{name}'. {suggest(name, chapters)}")
    known = parse_script(chapters[name].read_text(encoding="utf-8"))
    if parameter not in (files := [key for key, item in known.items() if item.is_file]):
        raise InputError(f"{name} has no file parameter '{parameter}'. {suggest(parameter, files)}")
    options = {key: item for key, item in known.items() if key in vars(ReadOptions())}
    reading = ReadOptions(**check_values(options, dict(pairs)))
    path = check_values(known, {parameter: file})[parameter]
    if out and out.exists() and any(map(out.samefile, input_files(path))):
        raise InputError(f"{out} is one of the files to read. Give --out another name.")
    with writing_file(out, force) if out else contextlib.nullcontext() as clean:
        sample = math.inf if out or whole else SAMPLE_BYTES
        found = inspect_input(parameter, path, reading, clean, sample)

    width = max(60, min(shutil.get_terminal_size().columns, 100))
    for label, texts in found.facts.items():
        for at, text in enumerate(texts):
            start = f"{'' if at else label:<12}"
            lines = textwrap.wrap(text, width - 12, break_long_words=False, break_on_hyphens=False)
            click.echo(start + f"\n{'':<14}".join(lines))
    click.echo(f"\n{found.first_rows}\n\n{textwrap.fill(found.verdict, width)}")
    if out:
        click.echo(f"The clean file is {out}")
