"""Filling in a page's template."""

from importlib.resources.abc import Traversable
from typing import Any

import jinja2


def rendered(template: Traversable, **values: Any) -> str:
    """Every value is escaped as HTML, unless the template says that it is safe."""
    environment = jinja2.Environment(
        autoescape=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.from_string(template.read_text(encoding="utf-8")).render(values)
