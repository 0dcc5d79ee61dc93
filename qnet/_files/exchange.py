"""Networks to and from networkx graphs and pandas tables."""

from typing import Any

from .._core.errors import ModelError
from .._core.inputs import is_pandas
from ..branching import BranchingNetwork
from ..branching._rules import OUTSIDE
from . import sheets
from .cells import Cell
from .description import build, checked_kind, describe, kind_of
from .writing import written_number

_ARCS = ("route", "overflow")


def to_networkx(network: Any) -> Any:
    """The network as a graph that `from_networkx` turns back into it.

    Fluid and Jackson nodes carry `alpha`, `mu` and `supply`, and edges `route` and `overflow`.
    Branching queues carry `mu` and `actions`, and edges the `mean` offspring by action. A loss
    network is bipartite: ("route", name) to ("link", name), with `circuits` on the edges.
    """
    import networkx as nx

    graph = nx.DiGraph(model=kind_of(network))
    add = {"branching": _add_queues, "loss": _add_routes}.get(graph.graph["model"], _add_nodes)
    add(graph, network)
    return graph


def _attributes(record: dict[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in record.items() if key != "name" and not isinstance(x, dict)}


def _add_nodes(graph: Any, network: Any) -> None:
    nodes = describe(network)["nodes"]
    graph.add_nodes_from((node["name"], _attributes(node)) for node in nodes)
    for node in nodes:
        for key in _ARCS:
            graph.add_edges_from(
                (node["name"], to, {key: x}) for to, x in node.get(key, {}).items()
            )


def _add_queues(graph: Any, network: Any) -> None:
    productions, rates = network.productions, network.rates
    graph.add_nodes_from((q, {"mu": rates[q], "actions": productions[q]}) for q in rates)
    for rule in describe(network)["rules"]:
        for target in rule["makes"]:
            graph.add_edge(rule["queue"], target)
            mean = graph.edges[rule["queue"], target].setdefault("mean", {})
            mean[rule["action"]] = mean.get(rule["action"], 0) + rule["probability"]


def _add_routes(graph: Any, network: Any) -> None:
    description = describe(network)
    for kind in ("link", "route"):
        graph.add_nodes_from(((kind, x["name"]), _attributes(x)) for x in description[f"{kind}s"])
    for route in description["routes"]:
        for link, circuits in route["links"].items():
            graph.add_edge(("route", route["name"]), ("link", link), circuits=circuits)
    graph.graph.update({key: description[key] for key in description.keys() & {"map"}})


def from_networkx(graph: Any, model: str | None = None) -> Any:
    """A network from a DiGraph with the attributes that `to_networkx` describes.

    `weight` may stand for `route`. `model` defaults to the graph's attribute of that name; without
    one it is "fluid" if any edge has `overflow`, and else "jackson". For a physical network with
    demands, see `LossNetwork.from_graph`.
    """
    import networkx as nx

    if not isinstance(graph, nx.DiGraph) or graph.is_multigraph():
        raise ModelError("from_networkx needs a DiGraph, since arcs have a direction.")
    overflows = any("overflow" in data for *_, data in graph.edges(data=True))
    kind = checked_kind(model or graph.graph.get("model", "fluid" if overflows else "jackson"))
    if kind == "branching":
        actions, rates = ({q: _needed(graph, q, key) for q in graph} for key in ("actions", "mu"))
        return BranchingNetwork(actions, rates, [queue for queue in graph if queue != OUTSIDE])
    parts = _links_and_routes(graph) if kind == "loss" else _graph_nodes(graph, kind)
    return build({"model": kind} | parts)


def _needed(graph: Any, node: Any, key: str) -> Any:
    if key not in graph.nodes[node]:
        raise ModelError(f"Node {node!r} of the graph has no attribute {key!r}.")
    return graph.nodes[node][key]


def _graph_nodes(graph: Any, kind: str) -> dict[str, Any]:
    nodes = []
    for name, data in graph.nodes(data=True):
        node = data | {"name": name, "mu": _needed(graph, name, "mu"), "route": {}, "overflow": {}}
        node["supply"] = Cell(str(data.get("supply", "")), f"Node {name!r}").flag()
        for target, edge in graph[name].items():
            shares = {key: edge[key] for key in _ARCS if key in edge}
            if not shares and "weight" not in edge:
                raise ModelError(f"Edge ({name!r}, {target!r}) has no route, overflow or weight.")
            for key, share in (shares or {"route": edge["weight"]}).items():
                node[key][target] = share
        if node[foreign := "supply" if kind == "fluid" else "overflow"]:
            raise ModelError(f"Node {name!r} has {foreign}, which a {kind} network cannot have.")
        nodes.append(node)
    return {"nodes": nodes}


def _links_and_routes(graph: Any) -> dict[str, Any]:
    parts: dict[str, Any] = {"links": [], "routes": []}
    for node, data in graph.nodes(data=True):
        if not (isinstance(node, tuple) and len(node) == 2 and f"{node[0]}s" in parts):
            raise ModelError(
                f"Node {node!r} is neither ('link', name) nor ('route', name). For a physical "
                "network with demands, use LossNetwork.from_graph."
            )
        _needed(graph, node, "capacity" if node[0] == "link" else "nu")
        used = {link[1]: edge.get("circuits", 1) for link, edge in graph[node].items()}
        parts[f"{node[0]}s"].append(data | {"name": node[1], "links": used})
    return parts | {key: graph.graph[key] for key in graph.graph.keys() & {"map"}}


def to_pandas(network: Any) -> Any:
    """The network as a DataFrame that `from_pandas` turns back into it.

    A fluid or Jackson network has a row a node, as in a spreadsheet. A branching network has a
    row a rule. A loss network has a row for each link and then for each route.
    """
    import pandas as pd

    description = describe(network)
    if "nodes" in description:
        columns = sheets.columns_of(description)
        return pd.DataFrame(
            columns, pd.Index(columns.pop("node"), name="node", tupleize_cols=False)
        )
    if "rules" in description:
        order, rates = {q: k for k, q in enumerate((OUTSIDE, *network.queues))}, network.rates
        rules = sorted(description["rules"], key=lambda rule: order[rule["queue"]])
        by_action = [(rates[rule["queue"]], rule["action"]) for rule in rules]
        mu = [rate[action] if isinstance(rate, dict) else rate for rate, action in by_action]
        return pd.DataFrame(rules).assign(mu=mu)
    kinds = ("link", "route")
    return pd.DataFrame({"kind": kind} | x for kind in kinds for x in description[f"{kind}s"])


def from_pandas(frame: Any, model: str | None = None) -> Any:
    """A network from a DataFrame laid out as `to_pandas` describes. NaN is an empty cell."""
    if not is_pandas(frame, "DataFrame"):
        raise ModelError(f"from_pandas needs a DataFrame; got {type(frame).__name__}.")
    kind = model and checked_kind(model)
    if kind == "branching" or (not kind and "makes" in frame):
        return _from_rules(_rows(frame, "queue action makes probability mu"))
    if kind == "loss" or (not kind and "kind" in frame):
        rows = _rows(frame, "kind name capacity nu mu links")
        if odd := {row["kind"] for row in rows} - {"link", "route"}:
            raise ModelError(f"kind is 'link' or 'route', not {odd.pop()!r}.")
        parts = {f"{k}s": [row for row in rows if row["kind"] == k] for k in ("link", "route")}
        return build({"model": "loss"} | parts)
    return _from_node_rows(frame, kind)


def _rows(frame: Any, columns: str) -> list[dict[str, Any]]:
    if sorted(map(str, frame.columns)) != sorted(columns.split()):
        raise ModelError(f"The columns must be {', '.join(columns.split())}.")
    return list(frame.to_dict("records"))


def _from_rules(rules: list[dict[str, Any]]) -> Any:
    rates: dict[Any, dict[Any, Any]] = {}
    for rule in rules:
        if rates.setdefault(rule["queue"], {}).setdefault(rule["action"], rule["mu"]) != rule["mu"]:
            raise ModelError(f"Action {rule['action']!r} of queue {rule['queue']!r} has two rates.")
    queues = [{"name": queue, "mu": mu} for queue, mu in rates.items() if queue != OUTSIDE]
    parts = {"arrival_rate": rates.get(OUTSIDE), "queues": queues, "rules": rules}
    return build({"model": "branching"} | parts)


def _from_node_rows(frame: Any, kind: str | None) -> Any:
    import pandas as pd

    named = [column for column in frame if str(column).strip().casefold() in ("node", "name")]
    names = (frame[named[0]] if named else frame.index).tolist()
    values = frame.drop(columns=named[:1])

    def cell(x: Any, where: str) -> Cell:
        if x is None or x is pd.NA or x != x:
            return Cell("", where)
        is_text = isinstance(x, str | bool)
        return Cell(str(x if is_text else written_number(x)), where, quoted=not is_text)

    rows = [[Cell(str(column), f"column {column!r}") for column in ["node", *values]]]
    for name, row in zip(names, values.astype(object).to_numpy().tolist(), strict=True):
        cells = [cell(x, f"row {name!r}, column {c!r}") for c, x in zip(values, row, strict=True)]
        rows.append([Cell(f"'{name}", f"row {name!r}"), *cells])
    description, label = sheets.read(rows, kind, "."), {str(name): name for name in names}
    for node in description["nodes"]:  # the labels went through as text, and now get their types
        node["name"] = label[node["name"]]
        node.update({key: {label[to]: x for to, x in node[key].items()} for key in _ARCS})
    return build(description)
