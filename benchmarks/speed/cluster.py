"""knox_test on city(225704), over one-thread Dask workers on this machine."""

import numpy as np
from harness import best_of, installed
from workloads import city

import stcluster_r as st

_LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def seconds(events: st.Events, replicates: int, **options: object) -> float:
    arguments = {"space": 1000, "time": 14, "replicates": replicates, "backend": "sparse"}
    return best_of(1, lambda: st.knox_test(events, **arguments, **options))


def one_round(events: st.Events, small: st.Events) -> dict[str, float]:
    """One cluster at a time: an idle one takes a share of the cores."""
    from distributed import Client

    times = {"the client's own work": seconds(events, 0)}
    for name, count in (("two workers", 2), ("one worker", 1)):
        with Client(n_workers=count, **_LOCAL) as client:
            client.run(st.knox_test, small, space=1000, time=14)  # imports
            times[name] = seconds(events, 999, executor=client)
            if count == 1:
                times["a run of one replicate"] = seconds(events, 1, executor=client)
                times["a task with no work in it"] = seconds(small, 102_400, executor=client) / 100
    return times


def workers() -> None:
    """In turns, since what matters is a small ratio."""
    if not installed("distributed"):
        return
    events, small = st.Events(*city(225_704)), st.Events(*city(100))
    rounds = [one_round(events, small) for _ in range(7)]
    medians = {name: np.median([each[name] for each in rounds]) for name in rounds[0]}
    print("\nknox_test on city(225704), sparse, over Dask: medians of seven rounds")
    for name, median in medians.items():
        print(f"  {name:<34}{median:7.3f} s")
    print(f"  {'speed-up':<34}{medians['one worker'] / medians['two workers']:7.2f}x")


CASES = [workers]
