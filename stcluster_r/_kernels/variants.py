"""Which build of the kernels suits this CPU. The build runs this file too, on its own."""

import functools
import importlib
import importlib.util
import os
import sys
from collections.abc import Mapping

_IN_EVERY_VARIANT = "streams"
_REQUIRED_FEATURES = {
    "avx512": ("AVX512F", "AVX512CD", "AVX512BW", "AVX512DQ", "AVX512VL", "AVX512VPOPCNTDQ"),
    "avx2": ("AVX2", "FMA3", "F16C"),
    "sse4": ("SSE42", "POPCNT"),
    "plain": (),
}


def _cpu_features() -> Mapping[str, bool]:
    """What the CPU can do, as NumPy found it."""
    try:
        return importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    except (ImportError, AttributeError):
        # That name is private, and may move. Every x86-64 CPU since 2011 has these two.
        return dict.fromkeys(_REQUIRED_FEATURES["sse4"], True)


def supported_variants() -> list[str]:
    """The variants that this CPU can run, fastest first."""
    features = _cpu_features()
    return [name for name, needs in _REQUIRED_FEATURES.items() if all(map(features.get, needs))]


def best_variants() -> list[str]:
    """What a build for this CPU alone compiles. AVX-512 takes most of its modules from AVX2."""
    supported = supported_variants()
    return supported[: 2 if supported[0] == "avx512" else 1]


def _is_built(name: str) -> bool:
    return importlib.util.find_spec(f"{__package__}.{_IN_EVERY_VARIANT}_{name}") is not None


def usable_variants() -> list[str]:
    """The variants that were built and that this CPU can run, fastest first."""
    return list(filter(_is_built, supported_variants()))


def _why_none_is_usable() -> str:
    if not (built := list(filter(_is_built, _REQUIRED_FEATURES))):
        return (
            "stcluster has no compiled kernels for this CPU. Install the wheel for this platform, "
            "or build them with 'pip install .' in the source folder."
        )
    return (
        f"This copy of stcluster was compiled for CPUs with {built[-1].upper()}, which this one "
        "lacks. Compile it again on this computer: in the source folder, run 'pip install "
        '--force-reinstall --no-deps .\', or in R, stcluster::install_stcluster(source = ".").'
    )


@functools.cache
def variant() -> str:
    if not usable_variants():
        # Python started in a checkout imports the source, which hides the installed build.
        folders = (os.path.join(entry, *__package__.split(".")) for entry in sys.path)
        sys.modules[__package__].__path__.extend(filter(os.path.isdir, folders))
    usable = usable_variants()
    if not usable:
        raise ImportError(_why_none_is_usable())
    chosen = os.environ.get("STCLUSTER_CPU") or usable[0]
    if chosen not in usable:
        raise ImportError(
            f"STCLUSTER_CPU is {chosen!r}; unset it, or use one of {usable}. A build from source "
            "has other variants only if pip is given -Csetup-args=-Dall_variants=true."
        )
    return chosen


def module_for(name: str) -> str:
    """The full name of the compiled module to use for pythran_kernels/<name>.py."""
    own = f"{__package__}.{name}_{variant()}"
    # Only the few modules that gain from AVX-512 are built for it.
    if variant() == "avx512" and not importlib.util.find_spec(own):
        return f"{__package__}.{name}_avx2"
    return own
