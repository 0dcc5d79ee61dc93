"""Notebook parameters as typed on the command line."""

import ast
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._compendium.catalogue import Notebook


def combinations(notebook: Notebook, settings: Sequence[tuple[str, str]]) -> list[dict[str, Any]]:
    """One set of parameters for each combination of the values given."""
    notebook.check(key for key, _ in settings)
    defaults = {parameter.name: parameter.default for parameter in notebook.parameters}
    values: dict[str, list[Any]] = {}
    for key, text in settings:
        values.setdefault(key, []).extend(_values(text, defaults[key]))
    return [dict(zip(values, point, strict=True)) for point in itertools.product(*values.values())]


def _values(text: str, default: Any) -> list[Any]:
    if isinstance(default, str) and os.path.isfile(text):  # noqa: PTH113 (any text is allowed)
        return [str(Path(text).resolve())]  # the notebook runs in another folder
    if isinstance(default, list | tuple):
        whole = _value(text)
        return [list(whole) if isinstance(whole, list | tuple) else _split(text.strip("[]()"))]
    return [_value(text)] if text.lstrip().startswith(("[", "(", "{")) else _split(text)


def _split(text: str) -> list[Any]:
    return [_value(part.strip()) for part in text.split(",")]


def _value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
