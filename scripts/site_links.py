"""A hook of MkDocs. A page may link to a file outside docs/, which the site then carries as text."""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")


def outside(link: str, page: File, docs: Path) -> tuple[Path, str] | None:
    """The linked file, and its place in the site."""
    target = (docs / page.src_uri).parent.joinpath(link).resolve()
    if target.is_relative_to(docs) or not target.is_file():
        return None
    return target, f"files/{target.relative_to(docs.parent).as_posix()}.txt"


def on_files(files: Files, config: Any) -> Files:
    docs = Path(config.docs_dir).resolve()
    linked = set()
    for page in files.documentation_pages():
        for link in LINK.findall(page.content_string):
            if found := outside(link, page, docs):
                linked.add(found)
    for target, place in sorted(linked):
        files.append(File.generated(config, place, content=target.read_bytes()))
    return files


def on_page_markdown(markdown: str, page: Any, config: Any, **_: Any) -> str:
    def inside(link: re.Match[str]) -> str:
        found = outside(link[0], page.file, Path(config.docs_dir).resolve())
        if not found:
            return link[0]
        _, place = found
        return os.path.relpath(place, Path(page.file.src_uri).parent)

    return LINK.sub(inside, markdown)
