"""A compendium of one tiny notebook, and the command line run on it as a user would."""

import os
import subprocess
import sys

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

BODY = """
import matplotlib.pyplot as plt
import qnet
study = qnet.Study("toy/line", slope=slope)
ax = plt.subplots()[1]
ax.plot([0, slope])
study.figure(ax, "plot", "A line.", {"y": [0, slope]})
study.claim("slope", "Page 1", "The slope is 2.", stated=2, computed=slope, figure="plot")
"""


def write_notebook(project, name, *sources):
    parameters = new_code_cell("slope = 2  # how steep", metadata={"tags": ["parameters"]})
    cells = [new_markdown_cell("# A line"), parameters, *map(new_code_cell, sources)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    path = project / "notebooks" / f"{name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def start(folder, *arguments, module="qnet", **variables):
    env = {key: value for key, value in os.environ.items() if key != "QNET_OUTPUT"} | variables
    command = [sys.executable, "-m", module, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, env=env, **pipes)


def run(folder, *arguments, **options):
    process = start(folder, *arguments, **options)
    output = process.communicate(timeout=300)[0]
    return process.returncode, output


def published(project):
    paths = (
        path for top in ("notebooks", "figures", "data") for path in (project / top).rglob("*")
    )
    return {
        path.relative_to(project).as_posix(): path.read_bytes() for path in paths if path.is_file()
    }
