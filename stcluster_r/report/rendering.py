"""What the report and the maps share in turning values into text."""

from importlib.resources.abc import Traversable
from typing import Any

import jinja2
import numpy as np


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


def date_texts(dates: np.ndarray) -> list[str]:
    """ISO dates, with a space before any time of day. A missing one is empty."""
    texts = np.datetime_as_string(dates).tolist()
    return [text.replace("NaT", "").replace("T", " ").removesuffix(".000") for text in texts]
