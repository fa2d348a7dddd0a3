"""Loads the compiled kernels that suit this CPU. There is no interpreted fallback."""

import functools
import importlib
import os
from types import BuiltinFunctionType, ModuleType, SimpleNamespace

import numpy as np

from stcluster_r._kernels.arguments import adapted
from stcluster_r._kernels.faults import BuildError
from stcluster_r._kernels.variants import module_for, usable_variants, variant

__all__ = ["BuildError", "kernels", "usable_variants", "variant"]

# glibc hands freed memory back to the system unless it has seen a larger block freed. Without this
# one, each batch's arrays are faulted in anew, which costs a short run up to a fifth of its time.
np.empty(2**24, np.uint8)


@functools.cache
def kernels(name: str) -> SimpleNamespace:
    """The exported functions of pythran_kernels/<name>.py, compiled."""
    members = vars(_load(module_for(name)))
    return SimpleNamespace(
        **{
            key: adapted(member) if isinstance(member, BuiltinFunctionType) else member
            for key, member in members.items()
            if not key.startswith("__")
        }
    )


def _load(module: str) -> ModuleType:
    if "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ:
        return importlib.import_module(module)
    # libgomp reads this as it loads. By default its idle threads spin for milliseconds, which
    # makes short runs many times slower whenever another process wants a core.
    os.environ["GOMP_SPINCOUNT"] = "2000"
    try:
        return importlib.import_module(module)
    finally:
        os.environ.pop("GOMP_SPINCOUNT", None)
