"""Using an interactive map in a browser, and seeing what it draws."""

import numpy as np

# Redraws the canvas, and notes where its pen goes.
_STROKES = """places => {
  const { map, marks } = explorer, pen = marks.canvas.getContext("2d");
  const seen = { arc: [], moveTo: [], lineTo: [] };
  for (const name in seen) pen[name] = (x, y) => seen[name].push([x, y]);
  marks.draw();
  for (const name in seen) delete pen[name];
  const pixels = places.map(([x, y]) => map.project([y, x]).subtract(map.getPixelBounds().min));
  return { ...seen, places: pixels.map(({ x, y }) => [x, y]) };
}"""


def click_at(page, x, y):
    pixel = page.evaluate(f"explorer.map.latLngToContainerPoint([{y}, {x}])")
    page.locator("#map").click(position=pixel, force=True)
    return page.locator(".details").last


def entries_in(details):
    """The tables of a pop-up, as dicts."""
    return details.locator("table").evaluate_all(
        "tables => tables.map(table => Object.fromEntries("
        "[...table.rows].map(row => [...row.cells].map(cell => cell.textContent))))"
    )


def drawn(page, x, y):
    """Of events in degrees, each at its own place: the rows with a dot, and the pairs joined.

    A dot that is at none of the places is row -1.
    """
    seen = page.evaluate(_STROKES, np.column_stack([x, y]).tolist())

    def rows(points):
        gaps = np.linalg.norm(np.reshape(points, (-1, 1, 2)) - seen["places"], axis=2)
        return np.where(gaps.min(axis=1) < 0.3, gaps.argmin(axis=1), -1).tolist()

    lines = zip(rows(seen["moveTo"]), rows(seen["lineTo"]), strict=True)
    return set(rows(seen["arc"])), {frozenset(ends) for ends in lines if -1 not in ends}


def choose(page, start, end):
    """Moves the sliders to these positions, and returns the period that the page then states."""
    page.locator("#to").fill(str(end))
    page.locator("#from").fill(str(start))
    return stated_period(page)


def stated_period(page):
    return page.locator("#from-words").inner_text(), page.locator("#to-words").inner_text()
