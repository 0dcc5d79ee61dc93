"""The look that all figures share. The colours are Okabe and Ito's colour-blind safe set."""

from typing import Any

__all__ = ["BLUE", "GREEN", "GREY", "ORANGE", "PURPLE", "RED", "SKY", "use"]

BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#666666"

_SETTINGS: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.8),
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "errorbar.capsize": 2,
    "image.cmap": "viridis",
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
    "svg.hashsalt": "qnet",
}


def use() -> None:
    """Apply the style to all later matplotlib figures, in place of any personal settings."""
    import matplotlib.style
    from matplotlib.rcsetup import cycler

    colours = cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY])
    matplotlib.style.use(["default", {**_SETTINGS, "axes.prop_cycle": colours}])
