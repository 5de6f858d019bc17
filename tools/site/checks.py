"""Checks that every notebook has its place in the contents, and that every link leads somewhere."""

from collections import Counter
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import yaml


def _listed(entry: Any) -> Iterator[str]:
    if isinstance(entry, str) and entry.endswith(".ipynb"):
        yield entry
    elif isinstance(entry, dict):
        yield from _listed(list(entry.values()))
    elif isinstance(entry, list):
        for part in entry:
            yield from _listed(part)


def contents_problems(config: str, notebooks: Iterable[str]) -> list[str]:
    """Where the text of `_quarto.yml` and the notebooks, named from nbs, disagree."""
    website = yaml.safe_load(config)["website"]
    in_sidebars = Counter(_listed(website.get("sidebar")))
    listed, present = {*in_sidebars, *_listed(website.get("navbar"))}, set(notebooks)
    return [
        *(
            f"_quarto.yml: add the line `- {name}` where that page belongs"
            for name in sorted(present - listed)
        ),
        *(f"_quarto.yml: there is no nbs/{name}" for name in sorted(listed - present)),
        *(f"_quarto.yml: {name} is listed {times} times" for name, times in in_sidebars.items() if times > 1),
    ]


class _Page(HTMLParser):
    """A page's anchors, the links that a reader can follow, and the files that it loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {"", "top"}
        self.links: list[str] = []
        self.loads: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "id" and value:
                self.anchors.add(value)
            elif name in ("href", "src") and value:
                (self.links if tag == "a" else self.loads).append(value)


def link_problems(site: Path) -> list[str]:
    """Links to missing pages or headings, and anything loaded from another host."""
    site = site.resolve()
    pages = {path: _Page(path) for path in sorted(site.rglob("*.html"))}
    problems = []
    for path, page in pages.items():
        name = path.relative_to(site).as_posix()
        problems += [f"{name}: loads {url} from the network" for url in page.loads if urlsplit(url).netloc]
        for url in dict.fromkeys(page.links + page.loads):
            parts = urlsplit(url)
            if parts.scheme or parts.netloc:
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            target = target / "index.html" if target.is_dir() else target
            if not (target.is_file() and target.is_relative_to(site)):
                problems.append(f"{name}: broken link {url}")
            elif target in pages and unquote(parts.fragment) not in pages[target].anchors:
                problems.append(f"{name}: no such heading as {url}")
    return problems
