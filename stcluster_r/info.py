"""What this installation runs on."""

import os
import platform

import numpy as np

from stcluster_r import __version__
from stcluster_r._kernels import kernels, usable_variants, variant
from stcluster_r.montecarlo.threads import thread_count


def describe_build() -> dict[str, str]:
    wanted = thread_count()
    granted = kernels("streams").team_size(wanted)
    threads = str(granted)
    if granted == 1 < wanted and not os.environ.get("OMP_DYNAMIC"):
        threads += " (built without OpenMP; reinstall with GCC to use more)"
    return {
        "version": __version__,
        "variant": f"{variant()} (usable: {', '.join(usable_variants())})",
        "threads": threads,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
