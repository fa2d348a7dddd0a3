"""knox_test on city(225704), over one-thread Dask workers on this machine."""

from harness import best_of, installed
from workloads import city

import stcluster_r as st


def workers() -> None:
    if not installed("distributed"):
        return
    from distributed import Client

    events, small = st.Events(*city(225_704)), st.Events(*city(100))

    def seconds(data: st.Events, replicates: int, **options: object) -> float:
        return best_of(
            4, lambda: st.knox_test(data, space=1000, time=14, replicates=replicates, **options)
        )

    print("\nknox_test on city(225704), over Dask")
    print(f"  the client's own work     {seconds(events, 0):7.2f} s")
    times = []
    for count in (1, 2):
        with Client(
            n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as client:
            client.run(lambda: st.knox_test(small, space=1000, time=14).p_value)  # imports
            times.append(seconds(events, 999, executor=client))
            print(
                f"  {count} one-thread workers      {times[-1]:7.2f} s {times[0] / times[-1]:5.2f}x"
            )
            if count == 1:
                task = seconds(small, 100 * 256, executor=client, backend="sparse") / 100
                print(f"  a task with no work in it {task:7.3f} s")
                print(f"  a run of one replicate    {seconds(events, 1, executor=client):7.2f} s")


CASES = [workers]
