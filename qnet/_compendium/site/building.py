"""Assembling the pages from the saved notebooks and data/claims.csv."""

import importlib.metadata
import importlib.util
import platform
import posixpath
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2
import nbformat

from ..._core.files import write_whole
from .. import catalogue, ledger
from ..catalogue import CompendiumError, Notebook
from . import cells
from .papers import PAPERS

_MARK = ".qnet-report"
_LIBRARIES = "qnet-compendium numpy scipy numba pandas matplotlib networkx papermill topohub"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def build(project: Path, folder: Path) -> Path:
    """Write the site, and return its front page."""
    if folder.exists() and any(folder.iterdir()) and not (folder / _MARK).exists():
        raise CompendiumError(f"{folder} holds other files, so the report was not written there.")
    write_whole(folder / _MARK, "")
    notebooks = catalogue.notebooks(project)
    saved = {notebook.name: nbformat.read(notebook.path, 4) for notebook in notebooks}
    gallery = [
        {"notebook": name, **about}
        for name, content in saved.items()
        for about in cells.figures(content)
        if (project / "figures" / f"{about['figure']}.png").exists()
    ]
    for notebook in notebooks:
        _notebook_page(folder, notebook, saved)
    _copy_files(project, folder, [entry["figure"] for entry in gallery])
    _page(folder, "gallery.html", "gallery.html", gallery=gallery)
    _page(folder, "index.html", "index.html", **_front(project, notebooks, gallery))
    return (folder / "index.html").resolve()


def _page(folder: Path, path: str, template: str, **context: Any) -> None:
    text = _TEMPLATES.get_template(template).render(root="../" * path.count("/"), **context)
    write_whole(folder / path, text)


def _notebook_page(folder: Path, notebook: Notebook, saved: dict[str, Any]) -> None:
    here = posixpath.dirname(notebook.name) or "."
    body = cells.notebook_html(saved[notebook.name], {posixpath.relpath(n, here) for n in saved})
    _page(folder, f"notebooks/{notebook.name}.html", "notebook.html", notebook=notebook, body=body)


def _front(project: Path, notebooks: list[Notebook], gallery: list[Any]) -> dict[str, Any]:
    order = {notebook.name: k for k, notebook in enumerate(notebooks)}
    rows = [row for row in ledger.read(project) if row["notebook"] in order]
    rows.sort(key=lambda row: order[row["notebook"]])
    papers = dict.fromkeys(row["paper"] for row in rows)
    return {
        "claims": {paper: [row for row in rows if row["paper"] == paper] for paper in papers},
        "counts": Counter((row["paper"], row["verdict"]) for row in rows),
        "verdicts": ledger.VERDICTS,
        "contradicted": sorted(
            (row for row in rows if row["verdict"] == ledger.CONTRADICTED), key=_weight
        ),
        "captions": {entry["figure"]: entry["caption"] for entry in gallery},
        "papers": PAPERS,
        "notebooks": notebooks,
        "versions": {"Python": platform.python_version()}
        | {name: importlib.metadata.version(name) for name in _LIBRARIES.split()},
    }


def _weight(row: ledger.Row) -> tuple[bool, ...]:
    """Theorems come first, then what can be checked by hand, then corollaries."""
    where = row["where"]
    return "Theorem" not in where, row["basis"] != "exact", "Corollary" not in where


def _copy_files(project: Path, folder: Path, figures: list[str]) -> None:
    kinds = (("figures", "png"), ("figures", "pdf"), ("data/results", "csv"))
    wanted = [f"{place}/{name}.{kind}" for name in figures for place, kind in kinds]
    for path in ["data/claims.csv", *wanted]:
        if (project / path).exists():
            write_whole(folder / path, (project / path).read_bytes())
    style = (Path(__file__).parent / "templates" / "style.css").read_text(encoding="utf-8")
    write_whole(folder / "style.css", style + cells.CODE_STYLE)
    mathjax = _mathjax()
    for source in mathjax.rglob("*.*"):
        if source.is_file():
            write_whole(folder / "mathjax" / source.relative_to(mathjax), source.read_bytes())


def _mathjax() -> Path:
    spec = importlib.util.find_spec("jupyter_server_mathjax")  # importing it would start slowly
    if spec is None or spec.origin is None:
        raise CompendiumError("The report needs the package jupyter-server-mathjax.")
    return Path(spec.origin).parent / "static"
