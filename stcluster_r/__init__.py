"""Fast space-time cluster detection.

The public interface is the names that __init__.pyi lists, and those in `compat`, `datasets`, `fpga`
and `simulate`. Each is imported on first use, so that a call pays only for what it needs.
"""

from stcluster_r import _moved  # noqa: F401

__version__ = "0.2.0"


def __getattr__(name: str) -> object:
    """Even the loader waits for the first use, and then takes this function's place."""
    import gc

    import lazy_loader

    load, listed, names = lazy_loader.attach_stub(__name__, __file__)

    def load_quickly(name: str) -> object:
        """An import makes no garbage, but a tenth of its time would go on looking for some."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return load(name)
        finally:
            if was_collecting:
                gc.enable()

    globals().update(__getattr__=load_quickly, __dir__=listed, __all__=names)
    return names if name == "__all__" else load_quickly(name)


def __dir__() -> list[str]:
    from stcluster_r import __all__

    return __all__
