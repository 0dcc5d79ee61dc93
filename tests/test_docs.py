"""Every example in the README and the manual runs, and what they say of the claims is true."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qnet
from qnet._compendium import catalogue, ledger

PROJECT = Path(__file__).parents[1]
README, ERRATA = PROJECT / "README.md", PROJECT / "docs/errata.md"
PAGES = [README, *sorted(PROJECT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def run_session(code, scope):
    session = doctest.DocTestParser().get_doctest(code, scope, "example", None, 0)
    doctest.DebugRunner().run(session, clear_globs=False)
    scope.update(session.globs)


def run_command(program, *words):
    if program == "make":  # dry, because one of the targets runs this test
        subprocess.run(["make", "-n", "-C", PROJECT, *words], check=True)
    elif program == "qnet":
        subprocess.run([sys.executable, "-m", "qnet", *words], check=True)
    else:
        assert (program, *words) == ("source", ".venv/bin/activate")


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_run_in_a_copy_of_the_compendium(page, tmp_path, monkeypatch):
    for part in ("notebooks", "figures", "data"):
        shutil.copytree(PROJECT / part, tmp_path / part)
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, scope)
        elif language == "pycon":
            run_session(code, scope)
        elif language == "sh":
            for line in code.splitlines():
                run_command(*shlex.split(line, comments=True))
        else:
            (file := tmp_path / f"example.{language}").write_text(code, "utf-8")
            assert len(qnet.load(file).solve().table()) == 2


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    links = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', page.read_text("utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def claims(verdict):
    return [row for row in ledger.read(PROJECT) if row["verdict"] == verdict]


def test_the_readme_gives_the_score_of_claims_csv():
    assert f"**{ledger.score(ledger.read(PROJECT))}**" in " ".join(
        README.read_text("utf-8").split()
    )


def test_the_readme_lists_every_notebook_and_marks_those_that_contradict():
    listed = re.findall(r"\(notebooks/([\w/]+)\.ipynb\)(\**)", README.read_text("utf-8"))
    contradicting = {row["notebook"] for row in claims(ledger.CONTRADICTED)}
    names = [notebook.name for notebook in catalogue.notebooks(PROJECT)]
    assert listed == [(name, "**" * (name in contradicting)) for name in names]


@pytest.mark.parametrize(
    ("header", "verdict"), [("Contradicted", ledger.CONTRADICTED), ("Misprint", ledger.MENDED)]
)
def test_the_errata_list_exactly_the_claims_that_fail(header, verdict):
    tables = re.findall(rf"^\| {header} \|.*\n((?:\|.*\n)+)", ERRATA.read_text("utf-8"), re.M)
    listed = re.findall(r"`(\w+\.[\w-]+)`", "".join(tables))
    assert sorted(listed) == sorted(row["id"] for row in claims(verdict))
