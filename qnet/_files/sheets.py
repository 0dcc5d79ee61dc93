"""Fluid and Jackson networks as a table with one row a node, whatever holds the table."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .._core.errors import ModelError
from .._core.files import inert
from .cells import Cell, decimal_mark, folded, suggestion
from .description import Description
from .schema import read_nodes
from .writing import check_names, written_number

Row = list[Cell]

_COLUMNS = {
    "name": ("node", "name"),
    "alpha": ("alpha", "α", "arrivals", "arrival rate"),
    "mu": ("mu", "μ", "capacity", "service rate"),
    "supply": ("supply",),
    "notes": ("notes", "note", "remarks", "comments", "comment"),
}
_KEYS = {alias: key for key, aliases in _COLUMNS.items() for alias in aliases}
_ARC = re.compile(r"(?i)(?:(overflow[\s_]*to[\s_]+|q\s*:)|to[\s_]+|p\s*:)\s*(\S.*)", re.DOTALL)
_MOST_CELLS = 2_000_000
HEADER = "node, alpha, mu, supply, notes, 'to NAME' and 'overflow to NAME'"


def header_at(rows: Iterable[Iterable[str]]) -> int | None:
    """The first row with two of the fixed column names, so that a title above it is skipped."""
    for k, row in enumerate(rows):
        if sum(folded(text) in _KEYS for text in row) >= 2:
            return k
    return None


def name_cell(text: str, where: str) -> Cell:
    """A leading apostrophe marks the rest as text, as in a spreadsheet."""
    marked = text.lstrip().startswith("'")
    return Cell(text.lstrip()[1:], where, quoted=True) if marked else Cell(text, where)


def read(rows: list[Row], kind: str | None, usual_mark: str) -> Description:
    """`rows` begins with the header. `usual_mark` is the decimal mark usual in such files."""
    header, body = rows[0], [row for row in rows[1:] if any(cell.text() for cell in row)]
    columns = _columns(header)
    keys = {key for key, _ in columns.values()}
    for key, called in (("name", "node"), ("mu", "mu")):
        if key not in keys:
            raise header[0].error(f"the header has no column {called!r}.")
    if {"supply", "overflow"} <= keys:
        raise header[0].error("a network has a supply column or overflow columns, not both.")
    kind = kind or ("fluid" if "overflow" in keys else "jackson")
    if kind not in ("fluid", "jackson"):
        raise ModelError(f"a spreadsheet holds a fluid or Jackson network, not a {kind} network.")
    numeric = [k for k, (key, _) in columns.items() if key not in ("name", "notes", "supply")]
    marks = {decimal_mark(row[k].text()) for row in body for k in numeric if k < len(row)} - {""}
    nodes = [_node(row, columns, marks, usual_mark) for row in body]
    description = {"model": kind} | read_nodes(nodes, kind)
    if body and _is_total(description["nodes"]):
        raise nodes[-1].error("this looks like a row of totals, not a node. Remove or rename it.")
    return description


def _is_total(nodes: Any) -> bool:
    *others, last = nodes
    named = folded(str(last["name"])) in ("total", "totals", "sum")
    return named and math.isclose(last["mu"], sum(node["mu"] for node in others), rel_tol=1e-3)


def _columns(header: Row) -> dict[int, tuple[str, Cell | None]]:
    """By position: what each column holds, and for an arc its target."""
    columns: dict[int, tuple[str, Cell | None]] = {}
    seen = set()
    for k, cell in enumerate(header):
        text = cell.text()
        if arc := _ARC.fullmatch(text):
            columns[k] = ("overflow" if arc[1] else "route", name_cell(arc[2], cell.where))
        elif folded(text) in _KEYS:
            columns[k] = (_KEYS[folded(text)], None)
        elif text:
            hint = suggestion(folded(text), _KEYS)
            raise cell.error(f"unknown column {text!r}.{hint} The columns are {HEADER}.")
        if text:
            if (identity := (columns[k][0], arc and arc[2])) in seen:
                raise cell.error(f"the column {text!r} is repeated.")
            seen.add(identity)
    return columns


def _node(row: Row, columns: dict[int, Any], marks: set[str], usual_mark: str) -> Cell:
    """A row as the mapping that the YAML format has for a node."""
    where = row[0].where.partition(",")[0]
    fields: dict[str, Any] = {"route": [], "overflow": []}
    for k, cell in enumerate(row):
        if cell.text() and k not in columns:
            raise cell.error(f"{cell.text()[:40]!r} has no column. Is a decimal comma unquoted?")
        key, target = columns.get(k, ("notes", None))
        number = replace(cell, decimal=_mark_for(cell, marks, usual_mark))
        if key == "name":
            fields[key] = name_cell(str(cell.value), cell.where)
        elif target:  # an empty arc is 0, but its target must still exist
            fields[key].append((target, number if cell.text() else replace(cell, value="0")))
        elif key != "notes":
            fields[key] = number
    for key in ("route", "overflow"):
        if arcs := fields.pop(key):
            fields[key] = Cell(arcs, where, is_mapping=True)
    return Cell([(Cell(key, where), cell) for key, cell in fields.items()], where, is_mapping=True)


def _mark_for(cell: Cell, marks: set[str], usual_mark: str) -> str:
    """How to read 1.234 or 1,234: as the file's other numbers show, or else as is usual."""
    if cell.quoted:  # a spreadsheet's own number
        return "."
    if marks:
        return "" if len(marks) > 1 else min(marks)
    return usual_mark if usual_mark in cell.text() else ""


def columns_of(description: Description) -> dict[str, list[Any]]:
    """The table of a fluid or Jackson network, by column."""
    if "nodes" not in description:
        raise ModelError(f"A {description['model']} network does not fit a spreadsheet. Use YAML.")
    nodes = description["nodes"]
    check_names(nodes)
    table = {"node": [node["name"] for node in nodes]}
    table |= {key: [n[key] for n in nodes] for key in ("alpha", "mu", "supply") if key in nodes[0]}
    for key, prefix in (("route", "to"), ("overflow", "overflow to")):
        used = {target for node in nodes for target in node.get(key, ())}
        if key == "overflow" and key in nodes[0] and not used:
            used = {nodes[0]["name"]}  # an empty column still marks the network as fluid
        if len(used) * len(nodes) > _MOST_CELLS:
            raise ModelError(f"This needs over {_MOST_CELLS:,} cells. Use YAML or networkx.")
        for target in filter(used.__contains__, table["node"]):
            table[f"{prefix} {target}"] = [node[key].get(target, 0) for node in nodes]
    return table


def rows_of(description: Description) -> list[list[Any]]:
    """The header and rows to save. Names are marked so that they stay text."""
    table = columns_of(description)
    for name in table["node"]:
        plain = isinstance(name, str) and name == name.strip() and name and name[0] != "'"
        if not (type(name) is int or (plain and name.isprintable())):
            raise ModelError(f"The label {name!r} does not fit a spreadsheet. Use YAML.")
    columns = [[inert(name) for name in table["node"]]]
    for key, values in list(table.items())[1:]:
        written = (
            "yes" if x is True else "no" if x is False else written_number(x) for x in values
        )
        columns.append(["" if x == 0 and key not in ("alpha", "mu") else x for x in written])
    return [list(table), *map(list, zip(*columns, strict=True))]
