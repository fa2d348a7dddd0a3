"""Loads the compiled kernels that suit this CPU. There is no interpreted fallback."""

import functools
import importlib
import importlib.util
import os
import sys
from types import ModuleType

_REQUIRED_FEATURES = {
    "avx2": ("AVX2", "FMA3", "F16C"),
    "sse4": ("SSE42", "POPCNT"),
    "plain": (),
}


def usable_variants() -> list[str]:
    """The variants that were built and that this CPU can run, fastest first."""
    from numpy._core._multiarray_umath import __cpu_features__ as features

    return [
        name
        for name, required in _REQUIRED_FEATURES.items()
        if all(features.get(feature) for feature in required)
        and importlib.util.find_spec(f"{__name__}.streams_{name}")
    ]


@functools.cache
def variant() -> str:
    if not usable_variants():
        # Python started in a checkout imports the source, which hides the installed build.
        folders = (os.path.join(entry, *__name__.split(".")) for entry in sys.path)
        __path__.extend(filter(os.path.isdir, folders))
    usable = usable_variants()
    if not usable:
        raise ImportError(
            "stcluster has no compiled kernels for this CPU. Build them with 'pip install .' in "
            "the source folder."
        )
    chosen = os.environ.get("STCLUSTER_CPU") or usable[0]
    if chosen not in usable:
        raise ImportError(f"STCLUSTER_CPU is {chosen!r}; unset it, or use one of {usable}.")
    return chosen


@functools.cache
def kernels(name: str) -> ModuleType:
    """The compiled form of pythran_kernels/<name>.py."""
    module = f"{__name__}.{name}_{variant()}"
    if "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ:
        return importlib.import_module(module)
    # libgomp reads this as it loads. By default its idle threads spin for milliseconds, which
    # makes short runs many times slower whenever another process wants a core.
    os.environ["GOMP_SPINCOUNT"] = "2000"
    try:
        return importlib.import_module(module)
    finally:
        os.environ.pop("GOMP_SPINCOUNT", None)
