"""The K functions, against known answers."""

from stcluster_r.secondorder.interaction import k_interaction_test
from stcluster_r.verify.answers import LARGE_SEED, expect, sample_events


def check_k_functions() -> None:
    known = {
        True: [97008.54874777, 80.56633221851, 10640462.40762, 332664.782447, -52923.43179696],
        False: [97008.54874777, 77.90858416945, 10314752.92944, 324617.0600246, -125183.2630343],
    }
    for whole, right in known.items():
        test = k_interaction_test(
            sample_events(whole=whole),
            window=(0, 0, 1_000, 1_000),
            period=(0, 200),
            spaces=[60, 150],
            lags=[7, 30],
            replicates=5,
            seed=LARGE_SEED,
        )
        parts = test.ks, test.kt, test.kst, test.se, test.null_distribution
        expect("Ks, Kt, Kst, its error and the replicates", [part.sum() for part in parts], right)
