"""The ``offing`` command. Each subcommand imports what it needs, so that help is quick."""

import atexit
import gc
import io
import os
import shutil
import signal
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

import click

from offing.errors import InputError, OffingError, suggest
from offing.runner.inspect import inspect

FOLDER = click.Path(file_okay=False, path_type=Path)

parameter_option = click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="PARAMETER VALUE",
    help="Set a parameter; 'offing list NAME' shows them.",
)
out_option = click.option(
    "--out", type=FOLDER, required=True, metavar="DIR", help="Where to write."
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), metavar="N", help="Cores to use.  [default: all, up to 8]"
)
force_option = click.option(
    "--force",
    is_flag=True,
    help="Run even what is up to date, and set aside any file of yours that is in the way.",
)
data_option = click.option(
    "--data",
    type=click.Choice(["auto", "bundled", "public"]),
    default="auto",
    show_default=True,
    help="auto takes a chapter's measured files if 'offing fetch' has cached them.",
)
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
names_argument = click.argument("names", nargs=-1, metavar="[NAME]...")
repository_option = click.option(
    "--repository",
    envvar="OFFING_REPOSITORY",
    metavar="ADDRESS",
    help="The git address from which notebooks install this package.",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="offing")
def offing() -> None:
    """In the Offing: five papers on renewable power under uncertainty, replicated."""


@offing.command()
@data_option
@click.option("--full", is_flag=True, help="Run the experiments at full size.")
@jobs_option
@force_option
@click.option("--out", type=FOLDER, default="_build", show_default=True, metavar="DIR")
@repository_option
def build(
    data: str, full: bool, jobs: int | None, force: bool, out: Path, repository: str | None
) -> None:
    """Run every chapter and build the book."""
    from offing.runner.build import build_book

    _use_repository(repository)
    build_book(out, data, full, _jobs(jobs), force)
    click.echo(f"The book is at {out / 'html' / 'index.html'}")


@offing.command()
@click.argument("name")
@parameter_option
@out_option
@jobs_option
@force_option
def run(
    name: str, pairs: Iterable[tuple[str, str]], out: Path, jobs: int | None, force: bool
) -> None:
    """Run one chapter, and write its page, tables and figures."""
    from offing.folders import scratch_folder
    from offing.runner.kernel import start_kernel

    # The kernel takes longest to get ready, so it starts before anything else is even imported.
    cores = {"OFFING_JOBS": str(jobs)} if jobs else {}
    with scratch_folder() as scratch, start_kernel(name, scratch, cores) as kernel:
        from offing.runner.execute import run_chapter

        run_chapter(name, _given(pairs), out, kernel, force)
    click.echo(f"The results are in {out}; open {out / name}.html")


@offing.command()
@click.argument("name")
@click.option(
    "--grid",
    multiple=True,
    required=True,
    metavar="PARAMETER=A,B,C",
    help="Values to try. Repeat it for more parameters; put lists in brackets: [1,2],[3,4].",
)
@parameter_option
@jobs_option
@scheduler_option
@click.option("--plot", multiple=True, metavar="KEY", help="A key of summary.json to plot.")
@force_option
@out_option
def sweep(
    name: str,
    grid: tuple[str, ...],
    pairs: Iterable[tuple[str, str]],
    jobs: int | None,
    scheduler: str | None,
    plot: tuple[str, ...],
    force: bool,
    out: Path,
) -> None:
    """Run one chapter over a grid of parameters. Run it again to resume."""
    from offing.runner.sweep import run_sweep

    run_sweep(name, grid, _given(pairs), out, _jobs(jobs, scheduler), scheduler, plot, force)
    click.echo(f"The table is {out / 'sweep.csv'}")


@offing.command()
@names_argument
@data_option
@click.option(
    "--choice",
    "own",
    multiple=True,
    metavar="PARAMETER=A,B",
    help="Audit these readings of one chapter, in place of the book's. Repeat it for more.",
)
@jobs_option
@scheduler_option
@force_option
@out_option
def audit(
    names: tuple[str, ...],
    data: str,
    own: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    out: Path,
) -> None:
    """Judge every claim again under other readings and seeds. Run it again to resume."""
    from offing.runner.auditing import run_audit

    run_audit(names, data, out, _jobs(jobs, scheduler), scheduler, force, own)
    click.echo(f"The table is {out / 'audit.csv'}")


@offing.command()
@names_argument
@click.option(
    "--reading",
    type=click.IntRange(min=1),
    metavar="N",
    help="Also repeat each chapter's Nth other reading, counting round and round.",
)
@jobs_option
def verify(names: tuple[str, ...], reading: int | None, jobs: int | None) -> None:
    """Recompute the ledger on measured data, and compare it with the record."""
    from offing.runner.verify import verify_record

    click.echo(f"All {verify_record(names, _jobs(jobs), reading)} rows agree with the record.")


@offing.command()
@names_argument
@click.option("--from", "mirror", metavar="FOLDER", help="Take the files from a mirror.")
def fetch(names: tuple[str, ...], mirror: str | None) -> None:
    """Download the measured data: all of it, or the named chapters' or files."""
    from offing.datasets.cache import cache_dir, sources
    from offing.datasets.fetch import fetch as fetch_files

    every = sources()
    chapters = dict.fromkeys(chapter for source in every for chapter in source.chapters)
    for name in names:
        if name not in chapters and all(name != source.file for source in every):
            raise InputError(f"There is no chapter or file '{name}'. {suggest(name, chapters)}")
    wanted = [item for item in every if not names or {item.file, *item.chapters} & set(names)]
    fetch_files(wanted, mirror)
    click.echo(f"The data is in {cache_dir()}. A licence is the hosting repository's own.")


@offing.command("list")
@click.argument("name", required=False)
def list_(name: str | None) -> None:
    """List the chapters, or one chapter's parameters."""
    from offing.chapters import chapter_names, load_chapter
    from offing.parameters import as_typed

    if name is None:
        for chapter in map(load_chapter, chapter_names()):
            click.echo(f"{chapter.name:<20}{chapter.title}")
        return
    chapter = load_chapter(name)
    click.echo(f"{chapter.name}: {chapter.title}\n")
    width = max(40, min(shutil.get_terminal_size().columns, 100))
    for item in chapter.parameters.values():
        click.echo(f"{click.style(item.name, bold=True)} = {as_typed(item.default)}")
        about = f"{item.meaning} ({item.allowed})"
        click.echo(textwrap.fill(about, width, initial_indent="    ", subsequent_indent="    "))


@offing.command()
@out_option
@click.option("--force", is_flag=True, help="Set aside any file of yours that is in the way.")
@repository_option
def handout(out: Path, force: bool, repository: str | None) -> None:
    """Write student notebooks, without the solutions."""
    from offing.runner.handout import write_handouts

    _use_repository(repository)
    click.echo(f"Wrote {write_handouts(out, force)} notebooks to {out}")


@offing.command()
@out_option
@click.option("--force", is_flag=True, help="Set aside any file of yours that is in the way.")
def examples(out: Path, force: bool) -> None:
    """Copy the example files that show the formats for your own data."""
    from offing.runner.handout import write_examples

    click.echo(f"Wrote {write_examples(out, force)} files to {out}")


offing.add_command(inspect)


def main(command: click.Command = offing) -> None:
    """Run the command, and turn what a reader can put right into a plain message."""
    atexit.register(gc.freeze)  # no last search for cycles through all that was imported
    if isinstance(sys.stdout, io.TextIOWrapper):  # a log on Windows has no Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(command(standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        click.echo("Interrupted. Earlier results are whole; run it again to go on.", err=True)
        sys.exit(130)
    except (OffingError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _jobs(jobs: int | None, scheduler: str | None = None) -> int:
    from offing.parallel import workers

    if jobs and scheduler:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    return jobs or workers()


def _use_repository(address: str | None) -> None:
    from offing.runner import launch

    if address:
        launch.check_repository(address)
        os.environ[launch.REPOSITORY_VARIABLE] = address


def _given(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    given: dict[str, str] = {}
    for name, value in pairs:
        if given.setdefault(name, value) != value:
            raise InputError(f"Parameter '{name}' is given twice. Keep one value.")
    return given
