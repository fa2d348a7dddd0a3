"""Generated inputs, rich in ties and repeated locations."""

import numpy as np
from hypothesis import strategies as st


@st.composite
def event_columns(draw, min_size=2, max_size=150):
    """x, y and t: on a lattice or not, in whole days or not."""
    size = draw(st.integers(min_size, max_size))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x, y = rng.uniform(0, draw(st.sampled_from([1, 4, 12])), (2, size))
    t = rng.uniform(0, draw(st.sampled_from([1, 8, 40])), size)
    if (digits := draw(st.sampled_from([0, 1, None]))) is not None:
        x, y = x.round(digits), y.round(digits)
    if (digits := draw(st.sampled_from([0, 1, None]))) is not None:
        t = t.round(digits)
    return x, y, t


thresholds = st.sampled_from([0, 0.1, 0.3, 0.5, 1, 2**0.5, 2, 5, 100])


def distance_matrix(x, y):
    dx, dy = np.subtract.outer(x, x), np.subtract.outer(y, y)
    return np.sqrt(dx * dx + dy * dy)


def lag_matrix(t):
    return np.abs(np.subtract.outer(t, t))
