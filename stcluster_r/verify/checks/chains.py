"""Chains of events, against a computation over every pair."""

import numpy as np

from stcluster_r.interaction.chains import event_chains
from stcluster_r.verify.answers import distances, expect, lags, sample_events


def check_chains() -> None:
    events = sample_events()
    linked = (distances(events) <= 100) & (lags(events.t) <= 14)
    result = event_chains(events, space=100, time=14, threads=2, progress=False)
    follows = linked & (events.t < events.t[:, np.newaxis])
    expect("the roles", [result.repeat, result.originator], [follows.any(1), follows.any(0)])
    lowest = np.arange(len(events))  # becomes the lowest row in each event's chain
    while ((lower := np.where(linked, lowest, len(events)).min(axis=1)) != lowest).any():
        lowest = lower
    expect("the chains", lags(result.chain) == 0, lags(lowest) == 0)
