"""A saved notebook as HTML."""

import html
import re
from collections.abc import Iterator
from typing import Any

from nbconvert.filters.markdown_mistune import markdown2html_mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

CODE_STYLE = HtmlFormatter().get_style_defs(".highlight")


def notebook_html(notebook: Any, pages: set[str]) -> str:
    """`pages` holds the links, from this notebook, to the others that have a page."""
    return "\n".join(part for cell in notebook.cells for part in _cell(cell, pages))


def figures(notebook: Any) -> Iterator[dict[str, str]]:
    """The name and caption of each figure that a `Study` saved."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "figure" in (about := output.get("metadata", {}).get("qnet", {})):
                yield about


def _markdown(text: str, pages: set[str]) -> str:
    def relink(link: re.Match[str]) -> str:
        return f"[{link[1]}]({link[2]}.html)" if link[2] in pages else link[1]

    return str(markdown2html_mistune(re.sub(r"\[([^]]*)\]\(([^):]+)\.ipynb\)", relink, text)))


def _cell(cell: Any, pages: set[str]) -> Iterator[str]:
    if cell.cell_type == "markdown":
        yield _markdown(cell.source, pages)
    elif cell.cell_type == "code":
        code = highlight(cell.source, PythonLexer(), HtmlFormatter())
        # A referee reads results first, so code folds away, but for short cells and parameters.
        shown = cell.source.count("\n") < 3 or "parameters" in cell.metadata.get("tags", ())
        yield f"<details{' open' * shown}><summary>code</summary>{code}</details>"
        yield from (_output(output, pages) for output in cell.outputs)


def _output(output: Any, pages: set[str]) -> str:
    data, about = output.get("data", {}), output.get("metadata", {}).get("qnet", {})
    if "image/png" in data:
        body = f'<img alt="{html.escape(about.get("caption", "A figure"))}" '
        body += f'src="data:image/png;base64,{data["image/png"].strip()}">'
    elif "text/markdown" in data:
        body = _markdown(data["text/markdown"], pages)
    elif "text/html" in data:
        body = data["text/html"]
    else:
        body = f"<pre>{html.escape(output.get('text') or data.get('text/plain', ''))}</pre>"
    anchor = about.get("claim") or about.get("figure")
    return f'<div class="output"{f" id={html.escape(anchor)}" if anchor else ""}>{body}</div>'
