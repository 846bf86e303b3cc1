"""Whatever the manual points to exists."""

import importlib.util
import re
from itertools import pairwise
from urllib.parse import urlsplit

import pytest

from tests.docs.manual import CHECKOUT, PAGES, blocks_of, code_spans_of, inlines_of, text_of, tokens_of

OUR_FOLDERS = ("storydrift/", "tasks/", "dashapp/", "assets/", "tests/", "benchmarks/", ".ci/")


def links_of(page):
    """Each relative link's file and anchor."""
    addresses = (token.attrs.get("href") or token.attrs.get("src") for token in inlines_of(page))
    for link in map(urlsplit, filter(None, addresses)):
        if not link.scheme:
            yield ((CHECKOUT / page).parent / link.path).resolve() if link.path else CHECKOUT / page, link.fragment


def anchors_of(path):
    headings = (text for opening, text in pairwise(tokens_of(path)) if opening.type == "heading_open")
    titles = ("".join(part.content for part in heading.children) for heading in headings)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links_of(page)
        if not path.exists() or (anchor and anchor not in anchors_of(path))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    assert {CHECKOUT / page for page in PAGES[1:]} <= {path for path, _ in links_of("README.md")}


@pytest.mark.parametrize("page", PAGES)
def test_named_paths_modules_and_make_targets_exist(page):
    spans = code_spans_of(page)
    code = "\n".join(spans + [block.code for block in blocks_of(page)])
    paths = [word for span in spans for word in span.split() if word.startswith(OUR_FOLDERS)]
    assert not [path for path in paths if not (CHECKOUT / path.partition("::")[0]).exists()]
    modules = re.findall(r"python -m ((?:benchmarks|tasks|dashapp)[\w.]*)", code)
    assert not [module for module in modules if importlib.util.find_spec(module) is None]
    assert set(re.findall(r"(?m)^make (\w+)", code)) <= set(re.findall(r"(?m)^(\w+):", text_of("Makefile")))


def test_the_pages_that_the_code_names_exist():
    sources = [path for package in ("storydrift", "tasks", "dashapp") for path in (CHECKOUT / package).rglob("*.py")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named
    assert named <= set(PAGES)
