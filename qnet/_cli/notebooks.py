"""The subcommands that work on notebooks."""

import ast
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._compendium import catalogue, ledger
from .._compendium.catalogue import CompendiumError

if TYPE_CHECKING:
    from .._compendium.execution import Job, Outcome

_jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), help="Notebooks at a time [default: one a core]."
)


@click.command("list")
@click.argument("names", nargs=-1)
def list_notebooks(names: Sequence[str]) -> None:
    """Show the notebooks and their parameters."""
    for notebook in catalogue.select(catalogue.find_project(), names):
        click.echo(f"{click.style(notebook.name, bold=True)}  {notebook.title}")
        for parameter in notebook.parameters:
            setting = f"{parameter.name} = {parameter.default!r}"
            click.echo(f"    {setting:<32}  {parameter.comment}".rstrip())


@click.command()
@click.argument("names", nargs=-1)
@_jobs_option
def reproduce(names: Sequence[str], jobs: int | None) -> None:
    """Run notebooks, and refresh their outputs, figures/ and data/.

    NAMES are notebooks (overflow/example_4) or papers (overflow). The default is all.
    """
    from .._compendium import publishing
    from .._compendium.execution import Job

    project = catalogue.find_project()
    chosen = catalogue.select(project, names)
    _run_all([Job(n) for n in chosen], jobs, lambda outcome: publishing.publish(outcome, project))
    publishing.drop_claims_of_removed_notebooks(project)
    ran = {notebook.name for notebook in chosen}
    if score := ledger.score(row for row in ledger.read(project) if row["notebook"] in ran):
        click.echo(f"Claims: {score}.")
    places = (os.path.relpath(project / place) for place in ("figures", "data"))
    click.echo("Figures are in {}, results and claims.csv in {}.".format(*places))


@click.command()
@click.argument("name")
@click.option(
    "-p", "--parameter", "settings", nargs=2, multiple=True, metavar="KEY VALUE",
    help="Set a parameter to a number, a list such as '[1, 2]', or text such as 4/3.",
)  # fmt: skip
@click.option("--out", type=click.Path(path_type=Path), help="[default: under experiments/]")
def run(name: str, settings: Sequence[tuple[str, str]], out: Path | None) -> None:
    """Run one notebook as an experiment, leaving the published results untouched."""
    from .._compendium import publishing
    from .._compendium.execution import Job

    project = catalogue.find_project()
    notebook, *others = catalogue.select(project, [name])
    if others:
        raise CompendiumError(f"{name} is a whole paper. Name one notebook, as {notebook.name}.")
    parameters = {key: _value(text) for key, text in settings}
    notebook.check(parameters)
    if len(parameters) < len(settings):
        raise CompendiumError("A parameter is set twice.")
    folder = publishing.experiment_folder(project, notebook, parameters, out)
    _run_all([Job(notebook, parameters)], 1, lambda done: publishing.keep_experiment(done, folder))
    click.echo(f"The executed notebook, its figures and its data are in {folder}")


def _value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _run_all(jobs: Sequence["Job"], workers: int | None, keep: Callable[["Outcome"], None]) -> None:
    """Run every job and keep each success, then fail if any failed."""
    from tqdm import tqdm

    from .._compendium.execution import running

    failures = []
    with running(jobs, workers) as outcomes:
        for outcome in outcomes:
            name, error = outcome.job.notebook.name, outcome.error
            if not error:
                try:
                    keep(outcome)
                except CompendiumError as refusal:
                    error = str(refusal)
            tqdm.write(f"{'FAILED' if error else 'ok':<7}{name}")
            if error:
                failures.append(f"{name}, {error}")
    if failures:
        raise CompendiumError("\n".join([*failures, "What failed keeps its earlier outputs."]))


COMMANDS = (list_notebooks, reproduce, run)
