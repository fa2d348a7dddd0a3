"""The ordinal model: cases in ordered categories, such as stages (Jung et al. 2007)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.scan.models.base import Terms
from stcluster_r.scan.models.multinomial import Multinomial
from stcluster_r.scan.study_grid import GriddedTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Ordinal(Multinomial):
    """In a high cluster, the share of a category that lies inside never falls as they rise.

    Neighbouring categories that break that order are pooled, so the ratio is never above the
    multinomial one.
    """

    title = "ordinal"
    subject = "categories"
    directions = ("high", "low")

    @classmethod
    def categories_of(cls, table: GriddedTable) -> tuple[np.ndarray, np.ndarray]:
        labels, by_row = super().categories_of(table)
        kind: Any = getattr(table.rows.columns["category"], "dtype", None)
        if getattr(kind, "ordered", False):  # a pandas Categorical
            ranks = kind.categories.get_indexer(np.asarray(table.rows.columns["category"]))
            _, first, by_rank = np.unique(ranks, return_index=True, return_inverse=True)
            return labels[by_row[first]], by_rank
        if labels.dtype.kind not in "iufb":
            raise InputError(
                f"The ordinal model needs numbers in column 'category', but it has {labels[0]!s}. "
                "Number the categories from the lowest, make them an ordered factor or "
                "Categorical, or set `model` to 'multinomial'."
            )
        return labels, by_row

    def ratio(self, zone: Terms, whole: Terms, sign: int) -> np.ndarray:
        # A category a row, so that every step is over long runs of zones.
        inside, everywhere = (
            np.ascontiguousarray(np.moveaxis(counts, -1, 0)[::sign])
            for counts in np.broadcast_arrays(zone.counts, whole.counts)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = isotonic_shares(inside, everywhere)
            overall, outside = inside.sum(axis=0) / everywhere.sum(axis=0), everywhere - inside
            gain = np.where(inside > 0, inside * np.log(shares / overall), 0)
            loss = np.where(outside > 0, outside * np.log((1 - shares) / (1 - overall)), 0)
        return (gain + loss).sum(axis=0)


def isotonic_shares(inside: np.ndarray, everywhere: np.ndarray) -> np.ndarray:
    """The isotonic regression of inside / everywhere along the first axis.

    Entry k is the largest, over the runs' starts up to k, of the least share of a run from that
    start to k or beyond. An empty category has no share of its own, which fmin and fmax pass over.
    """
    shares = np.zeros(inside.shape)
    for start in range(len(inside)):
        runs = inside[start:].cumsum(axis=0) / everywhere[start:].cumsum(axis=0)
        least = np.fmin.accumulate(runs[::-1], axis=0)[::-1]
        np.fmax(shares[start:], least, out=shares[start:])
    return shares
