"""Moving what a successful run made to where it belongs."""

import contextlib
import hashlib
import json
import os
import re
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from .._core.files import write_whole
from . import catalogue, ledger
from .catalogue import CompendiumError, Notebook
from .execution import Outcome


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, so that a notebook's files stay of one run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        raise KeyboardInterrupt


def _copy_outputs(outcome: Outcome, target: Path) -> None:
    name = outcome.job.notebook.name
    made = catalogue.outputs(outcome.folder, name)
    for path in made:
        write_whole(target / path, (outcome.folder / path).read_bytes())
    for stale in set(catalogue.outputs(target, name)) - set(made):
        (target / stale).unlink()
    ledger.replace(target, name, ledger.read(outcome.folder))


def destination(project: Path, out: Path | None) -> Path:
    """Where `qnet reproduce` writes. Another folder also gets the example model files."""
    if out is None and catalogue.is_installed(project):
        raise CompendiumError(
            "There is no compendium in this folder. Add --out DIR, or get one with `qnet copy DIR`."
        )
    if out is not None:
        copy_missing(project, out, ["data/models"])
    return (out or project).resolve()


def publish(outcome: Outcome, project: Path) -> None:
    """Refresh the notebook itself, its figures, its results and its rows of claims.csv.

    `project` may be another folder than the one that the notebook was read from.
    """
    notebook = outcome.job.notebook
    path = project / "notebooks" / f"{notebook.name}.ipynb"
    if path.exists() and _cells(path.read_bytes()) != _cells(outcome.source):
        when = "while it ran" if path.samefile(notebook.path) else "there"
        raise CompendiumError(f"{path} was edited {when}, so it was left alone.")
    with _uninterrupted():
        _copy_outputs(outcome, project)
        write_whole(path, outcome.executed)


def _cells(notebook: bytes) -> Any:
    """What a person typed in a notebook, apart from its outputs."""
    try:
        return ["".join(cell["source"]) for cell in json.loads(notebook)["cells"]]
    except (ValueError, KeyError, TypeError):
        return notebook


def copy_missing(project: Path, target: Path, folders: Iterable[str]) -> tuple[int, list[Path]]:
    """Copy the files that are not there yet. Returns how many, and those kept though different."""
    copied, kept = 0, []
    for source in sorted(path for name in folders for path in (project / name).rglob("*.*")):
        relative = source.relative_to(project)
        if source.is_dir() or any(part.startswith(".") for part in relative.parts):
            continue
        if not os.path.lexists(target / relative):
            write_whole(target / relative, source.read_bytes())
            copied += 1
        elif (target / relative).read_bytes() != source.read_bytes():
            kept.append(relative)
    return copied, kept


def drop_claims_of_removed_notebooks(project: Path) -> None:
    names = {notebook.name for notebook in catalogue.notebooks(project)}
    ledger.write(project, [row for row in ledger.read(project) if row["notebook"] in names])


def experiment_folder(
    project: Path, notebook: Notebook, parameters: Mapping[str, Any], out: Path | None
) -> Path:
    """Where an experiment goes. A place that holds published or other people's files is refused."""
    base = catalogue.enclosing_project() or Path.cwd()
    folder = (out or base / "experiments" / notebook.name / label(parameters)).resolve()
    published = [(project / place).resolve() for place in ("notebooks", "figures", "data")]
    if (folder / "notebooks").is_dir() or any(folder.is_relative_to(path) for path in published):
        raise CompendiumError(f"{folder} holds published results. Give --out a folder of its own.")
    if folder.exists() and not folder.is_dir():
        raise CompendiumError(f"{folder} is a file. Give --out a folder.")
    stem = notebook.path.stem
    if (folder / f"{stem}.ipynb").exists() and not (folder / f"{stem}.parameters.json").exists():
        raise CompendiumError(f"{folder / stem}.ipynb is no earlier experiment, so it is kept.")
    return folder


def label(parameters: Mapping[str, Any]) -> str:
    """A folder name that shows the parameters, and differs whenever they do."""
    text = ",".join(f"{key}={value}" for key, value in sorted(parameters.items())) or "defaults"
    safe = re.sub(r"[^\w=,.+-]+", "_", text)[:80]
    return safe if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def keep_experiment(outcome: Outcome, folder: Path) -> None:
    with _uninterrupted():
        _copy_outputs(outcome, folder)
        for record in outcome.folder.glob("*.parameters.json"):
            write_whole(folder / record.name, record.read_bytes())
        write_whole(folder / outcome.job.notebook.path.name, outcome.executed)
