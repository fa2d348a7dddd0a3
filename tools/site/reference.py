"""The site's reference pages, as text by file name."""

import argparse
import dataclasses
import importlib
import inspect
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import stcluster_r
from stcluster_r.cli.main import build_parser
from stcluster_r.result import Result

R_TO_HTML = """
folders <- commandArgs(TRUE)
for (page in list.files(file.path(folders[1], "man"), "Rd$", full.names = TRUE)) {
  tools::Rd2HTML(page, file.path(folders[2], sub("Rd$", "html", basename(page))))
}
"""


def public_objects(module_name: str = "stcluster_r") -> Iterator[tuple[str, str, Any]]:
    module = importlib.import_module(module_name)
    for name in sorted(module.__all__, key=str.lower):
        if not inspect.ismodule(value := getattr(module, name)):
            yield module_name, name, value
    for name in module.__all__:
        if inspect.ismodule(value := getattr(module, name)):
            yield from public_objects(value.__name__)


def python_pages() -> dict[str, str]:
    pages, rows = {}, {}
    for module, name, value in public_objects():
        path = f"{module}.{name}"
        title = path.removeprefix(f"{stcluster_r.__name__}.")
        pages[f"python/{path}.rst"] = _heading(title) + _autodoc(path, value)
        summary = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())
        rows[f"python/{path}.rst"] = title, summary
    introduction = "After `import stcluster_r as st`, each of these is `st.NAME`."
    return pages | {"python.md": _index("Python", introduction, rows)}


def _heading(title: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n"


def _autodoc(path: str, value: Any) -> str:
    if inspect.isclass(value):
        inherited = "   :inherited-members: BaseException, Exception, Warning\n"
        return f".. autoclass:: {path}\n   :members:\n{inherited}"
    returned = inspect.get_annotations(value).get("return")
    is_result = inspect.isclass(returned) and issubclass(returned, Result)
    return f".. autofunction:: {path}\n{_result_section(returned) if is_result else ''}"


def _result_section(result: type[Result]) -> str:
    names = [field.name for field in dataclasses.fields(result)]
    fields = ", ".join(f"`{name}`" for name in names if not name.startswith("_"))
    methods = [name for name, _ in inspect.getmembers(result, inspect.isfunction) if name[0] != "_"]
    return (
        f"\nThe result\n----------\n\n.. currentmodule:: {result.__module__}\n\n"
        f"Printing it gives a summary and a conclusion. Its fields are {fields}.\n"
    ) + "".join(f"\n.. automethod:: {result.__name__}.{name}\n   :no-index:\n" for name in methods)


def r_pages(package: Path) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", "-e", R_TO_HTML, package, folder], check=True)
        files = sorted(Path(folder).iterdir(), key=lambda file: file.name.lower())
        helps = {file.stem: file.read_text("utf-8") for file in files}
    pages, rows = {}, {}
    for name, html in helps.items():
        title, body = re.findall(r"<h2[^>]*>(.*?)</h2>(.*)</div>\s*</body>", html, re.S)[0]
        raw = "".join(f"   {line}\n" for line in f"<p><b>{title}</b></p>{body}".splitlines())
        pages[f"r/{name}.rst"] = f"{_heading(f'{name} (R)')}.. raw:: html\n\n{raw}"
        rows[f"r/{name}.rst"] = name, " ".join(title.split())
    introduction = "These are the pages that `?NAME` shows after `library(stcluster)`."
    return pages | {"r.md": _index("R", introduction, rows)}


def _index(title: str, introduction: str, rows: dict[str, tuple[str, str]]) -> str:
    table = [f"| [`{name}`]({page}) | {summary} |" for page, (name, summary) in rows.items()]
    head = [f"# {title}", "", introduction, "", "| name | purpose |", "| --- | --- |"]
    return "\n".join([*head, *table, "", "```{toctree}", ":hidden:", "", *rows, "```\n"])


def command_page() -> str:
    return "# The command\n\nThis is what `--help` prints.\n" + "".join(_helps(build_parser()))


def _helps(parser: argparse.ArgumentParser) -> Iterator[str]:
    yield f"\n## {parser.prog}\n\n```text\n{parser.format_help()}```\n"
    for action in parser._actions:  # noqa: SLF001 (argparse has no public way)
        if isinstance(action.choices, dict):
            for subparser in action.choices.values():
                yield from _helps(subparser)
