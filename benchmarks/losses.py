"""Loss networks, beside the Python functions of LINE."""

from functools import partial
from typing import Any

from qnet import LossNetwork, loss

from .measuring import Rows, agree, limit_row, speed_row, timed


def erlang() -> Rows:
    from line_solver.api.lossn import lossn_erlangfp

    drawn = loss.random_network(100, 1000, 1, load=1, circuits=100)
    A, C, nu = drawn.A, drawn.C, drawn.nu
    ours, result = timed(lambda: LossNetwork(A, C, nu).erlang_fixed_point(), 20)
    theirs, answer = timed(lambda: lossn_erlangfp(nu, A, C), 1)
    agree(result.carried, answer[0], 1e-5)
    yield speed_row("Erlang fixed point, 100 links, 1,000 routes", ours, "LINE", theirs, 1000)
    for name, method in (
        ("The Procedure", drawn.stable_point),
        ("Kelly's limit", drawn.kelly_limit),
    ):
        yield limit_row(f"{name}, the same network", timed(method, 10)[0], 0.02)


def _exact(net: LossNetwork) -> Any:
    return LossNetwork(net.A, net.C, net.nu).exact()


def exact() -> Rows:
    from line_solver.api.lossn import lossn_manjunath, lossn_rec

    line = [[1, 0, 0, 1, 0], [0, 1, 0, 1, 1], [0, 0, 1, 0, 1]]
    nets = {
        "two links of 6 and 5": loss.two_links((2.5, 1.8, 1.2), (6, 5)),
        "two links of 50": loss.two_links().scaled(50),
        "three links of 15": LossNetwork(line, 15, 6),
    }
    for name, net in nets.items():
        ours, result = timed(partial(_exact, net), 20)
        for peer in (lossn_rec, lossn_manjunath):
            theirs, answer = timed(
                partial(peer, net.nu, net.A, net.C), 1 if peer is lossn_rec else 20
            )
            agree(result.carried, answer[0], 1e-7)
            yield speed_row(f"Exact law, {name}", ours, f"`{peer.__name__}`", theirs, 1)


ROWS: list[Any] = [erlang, exact]
