"""Fast space-time cluster detection.

The public interface is the names that __init__.pyi lists, and those in `compat`, `datasets`, `fpga`
and `simulate`. Each is imported on first use, so that a call pays only for what it needs.
"""

from stcluster_r import _moved  # noqa: F401

__version__ = "0.2.0"


def __getattr__(name: str) -> object:
    """Even the loader waits for the first use, and then takes this function's place."""
    import lazy_loader

    load, listed, names = lazy_loader.attach_stub(__name__, __file__)
    globals().update(__getattr__=load, __dir__=listed, __all__=names)
    return names if name == "__all__" else load(name)


def __dir__() -> list[str]:
    from stcluster_r import __all__

    return __all__
