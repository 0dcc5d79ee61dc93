"""A network as plain shapes to draw, and where its nodes go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.errors import ModelError
from .._core.labels import Labels
from .._core.numbers import Indices, Vector
from .._core.sparse import Sparse

_LAYOUT_UP_TO = 500
_DRAWN_UP_TO = 20_000

ROOM, FULL, PILING = "#DCEEF8", "#F6C177", "#E58C6B"


def short(value: Any) -> str:
    text = f"{float(value):.3g}" if isinstance(value, float) or len(str(value)) > 7 else str(value)
    return text.replace("inf", "∞")


@dataclass(frozen=True)
class Arrows:
    """One kind of arc. Its values are written beside it, and with `weighted` also set its width."""

    name: str
    arcs: Sparse
    colour: str
    dashed: bool = False
    weighted: bool = False


@dataclass(frozen=True)
class Diagram:
    nodes: Labels
    arrows: Sequence[Arrows]
    inflow: Vector
    fills: Mapping[str, tuple[Any, str]]
    """For each legend entry, a mask of nodes and their colour."""
    captions: Sequence[str] = ()
    """A line under each node's name."""
    rings: Mapping[str, Any] = field(default_factory=dict)
    """At most one legend entry and its mask of nodes, drawn with a double rim."""

    def draw(self, ax: Any, positions: Mapping[Any, Any] | None) -> Any:
        from .render import render

        return render(self, self._place(positions), ax)

    def _place(self, positions: Mapping[Any, Any] | None) -> Vector:
        size = len(self.nodes)
        if size > (_LAYOUT_UP_TO if positions is None else _DRAWN_UP_TO):
            raise ModelError(
                f"{size:,} nodes are too many to draw: the limit is {_LAYOUT_UP_TO}, or "
                f"{_DRAWN_UP_TO:,} with positions={{node: (x, y)}}. Use table() instead."
            )
        if positions is None:
            rows = np.concatenate([kind.arcs.row for kind in self.arrows])
            columns = np.concatenate([kind.arcs.column for kind in self.arrows])
            return _layout(size, rows, columns, self.inflow)
        for name in self.nodes.names:
            if np.shape(positions.get(name, ())) != (2,):
                raise ModelError(f"positions has no (x, y) for {self.nodes.kind} {name!r}.")
        return np.array([positions[name] for name in self.nodes.names], dtype=float)


def _layout(size: int, rows: Indices, columns: Indices, inflow: Vector) -> Vector:
    """A force-directed layout, turned to lie wide with the input on the left."""
    import networkx as nx

    graph = nx.empty_graph(size)
    graph.add_edges_from((i, j) for i, j in zip(rows.tolist(), columns.tolist(), strict=True))
    parts = [min(part) for part in nx.connected_components(graph)]
    nx.add_path(graph, parts)  # holds separate parts side by side
    xy = np.array(list(nx.kamada_kawai_layout(graph).values()))
    xy -= xy.mean(axis=0)
    xy = xy @ np.linalg.svd(xy.T @ xy + np.diag([1e-6, 0]))[0]
    return -xy if inflow.astype(float) @ xy[:, 0] > 0 else xy
