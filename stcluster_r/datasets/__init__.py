"""Real data to try the methods on."""

from importlib import resources

import numpy as np

from stcluster_r.data.events import Events

__all__ = ["burkitt"]


def burkitt() -> Events:
    """188 cases of Burkitt's lymphoma in the West Nile district of Uganda, 1961 to 1975.

    x and y are in kilometres, and t is the day of onset, counted from 1 January 1960. The data are
    those of Williams, Smith, Day, Geser, Ellice and Tukei (1978), British Journal of Cancer 37,
    109-122, as distributed with libpysal (see CREDITS.md in this folder).

    Examples
    --------
    >>> len(burkitt())
    188
    """
    with (resources.files(__name__) / "burkitt.csv").open() as file:
        return Events(*np.loadtxt(file, delimiter=",", skiprows=1, unpack=True))
