"""Which version of each paper was checked, and what still stands in it."""

from typing import NamedTuple


class Paper(NamedTuple):
    authors: str
    title: str
    version: str
    stands: str


PAPERS = {
    "overflow": Paper(
        "Fleuren, Jansen, Lefeber and Nazarathy",
        "Traffic Equations for Fluid Networks with Overflows",
        "arXiv:2001.09611, the text dated 21 November 2021",
        "Both theorems, both algorithms and Figure 2 stand. One case of Example 4 does not.",
    ),
    "supply": Paper(
        "Sommer, Daduna and Heidergott",
        "Non-ergodic Jackson Networks with Infinite Supply – Local Stabilization and Local "
        "Equilibrium Analysis",
        "Technical Report 2014-04, Department of Mathematics, University of Hamburg",
        "The traffic equations, the algorithms, the product form without supply and the "
        "bottleneck ranking stand. A supply node's own law needs one more condition, and so do "
        "travel times.",
    ),
    "branching": Paper(
        "Brázdil and Kiefer",
        "Stabilization of Branching Queueing Networks",
        "the undated full version, with the proofs in Appendix A",
        "The theorem, both propositions and all examples stand. One lemma overreaches in a corner "
        "that nothing else uses.",
    ),
    "loss": Paper(
        "Panier and Tsoucas",
        "Transient Behavior of Circuit-Switched Networks",
        "the undated report of the Systems Research Center, University of Maryland",
        "The sliding mode, its Procedure and its unique stable point stand. They are the network's "
        "limit until a route crosses two full links.",
    ),
}
