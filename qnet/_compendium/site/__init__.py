"""The referee's report: static HTML that works from a folder, with no network."""

from .building import build

__all__ = ["build"]
