"""What this installation runs on."""

import platform

import numpy as np

from stcluster_r import __version__
from stcluster_r._kernels import usable_variants, variant
from stcluster_r.montecarlo.threads import thread_count


def describe_build() -> dict[str, str]:
    return {
        "version": __version__,
        "variant": f"{variant()} (usable: {', '.join(usable_variants())})",
        "threads": str(thread_count()),
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
