"""The README and the pages under docs/, parsed."""

import re
import shlex
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

CHECKOUT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(path.relative_to(CHECKOUT).as_posix() for path in CHECKOUT.glob("docs/**/*.md"))]


@dataclass(frozen=True)
class Block:
    language: str
    title: str | None  # from ```json title="..."
    code: str
    output: str | None  # from a ```text output block that follows it


def text_of(page):
    return (CHECKOUT / page).read_text(encoding="utf-8")


@cache
def tokens_of(page):
    return MarkdownIt().enable("table").parse(text_of(page))


def inlines_of(page):
    return [child for token in tokens_of(page) for child in token.children or ()]


def code_spans_of(page):
    return [token.content for token in inlines_of(page) if token.type == "code_inline"]


def words_in_code_of(*pages):
    return {word for page in pages for span in code_spans_of(page) for word in re.findall(r"[\w-]+", span)}


def blocks_of(page):
    fences = [token for token in tokens_of(page) if token.type == "fence"]
    blocks = []
    for fence, following in zip(fences, [*fences[1:], None], strict=False):
        title = re.search(r'title="(.*)"', fence.info)
        output = following.content if following and following.info == "text output" else None
        blocks.append(Block(fence.info.partition(" ")[0], title and title[1], fence.content, output))
    return blocks


def commands_in(code):
    lines = (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
    return [words for words in lines if words]
