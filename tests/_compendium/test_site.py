from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from qnet._compendium import catalogue, ledger, site

PROJECT = Path(__file__).parents[2]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads, self.text = set(), [], [], path.read_text()
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if target := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(target))


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    front = site.build(PROJECT, tmp_path_factory.mktemp("report"))
    paths = [front, front.with_name("gallery.html"), *front.parent.glob("notebooks/**/*.html")]
    return {path: Page(path) for path in paths}


def test_no_link_is_dead_and_nothing_is_loaded_from_the_network(pages):
    for path, page in pages.items():
        assert {url.scheme for url in page.loads} <= {"", "data"}
        for url in page.links + page.loads:
            if not url.scheme:
                target = (path.parent / url.path).resolve() if url.path else path
                assert target.is_file(), (path, url)
                assert not url.fragment or {url.fragment, unquote(url.fragment)} & pages[target].ids


def test_every_notebook_figure_and_claim_is_there_with_the_contradicted_first(pages):
    front, gallery, *others = pages.values()
    assert len(others) == len(catalogue.notebooks(PROJECT))
    assert gallery.text.count("<figure>") == len(list(PROJECT.glob("figures/*/*.png")))
    failures, everything = front.text.split('id="claims"')
    for row in ledger.read(PROJECT):
        assert f'#{row["id"]}"' in everything
        assert (f'#{row["id"]}"' in failures) == (row["verdict"] == ledger.CONTRADICTED)


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(catalogue.CompendiumError, match="other files"):
        site.build(PROJECT, tmp_path)
