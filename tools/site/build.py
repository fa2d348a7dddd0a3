"""Builds the manual as a web site: python tools/site/build.py [FOLDER].

The README is the front page, and its table of pages is the navigation. The reference pages come
from the docstrings, R's help pages and the command's help. A warning or dead link fails the build.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from reference import command_page, python_pages, r_pages
from sphinx.cmd.build import build_main

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
LOCAL_LINK = re.compile(r"\]\((?!\w+:|#)([^)#]+)")


def copy_with_links(file: Path, source: Path) -> None:
    """Copy a file of the repository to the same place under `source`, with all it links to."""
    copy = source / file.relative_to(ROOT)
    if copy.exists() or not file.is_file():  # Sphinx reports the dead link, with its line
        return
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(file, copy)
    if file.suffix == ".md":
        for link in LOCAL_LINK.findall(file.read_text("utf-8")):
            copy_with_links((file.parent / link).resolve(), source)


def toctree(caption: str, pages: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])


def navigation(readme: str) -> str:
    links = LOCAL_LINK.findall(readme.partition("\n## Manual\n")[2])
    pages = list(dict.fromkeys(link for link in links if link.endswith(".md")))
    tutorials = [page for page in pages if "tutorial" in page]
    manual = [page for page in pages if page not in tutorials]
    reference = [f"reference/{name}" for name in ("python", "r", "command")]
    groups = {"Tutorials": tutorials, "Manual": manual, "Reference": reference}
    return "".join(toctree(caption, group) for caption, group in groups.items() if group)


def gather(source: Path) -> None:
    copy_with_links(ROOT / "README.md", source)
    readme = (source / "README.md").read_text("utf-8")
    (source / "README.md").unlink()
    for page in source.rglob("*.md"):
        text = page.read_text("utf-8")
        page.write_text(text.replace("../README.md", "../index.md"), "utf-8")
    reference = python_pages() | r_pages(ROOT / "rpkg") | {"command.md": command_page()}
    pages = {f"reference/{name}": text for name, text in reference.items()}
    for name, text in (pages | {"index.md": readme + navigation(readme)}).items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text, "utf-8")


def build(target: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        gather(source)
        strict = ["--fail-on-warning", "--fresh-env", "--quiet"]
        places = ["--conf-dir", HERE, "--doctree-dir", Path(folder, "trees"), source, target]
        return build_main([*strict, *map(str, places)])


if __name__ == "__main__":
    site = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build" / "site"
    status = build(site)
    print("The site has faults: see above." if status else f"Open {site / 'index.html'}")
    sys.exit(status)
