"""Fast space-time cluster detection.

The public interface is the names that __init__.pyi lists, and those in `compat`, `datasets`, `fpga`
and `simulate`. Each is imported on first use, so that a call pays only for what it needs.
"""

import lazy_loader

from stcluster_r import _moved  # noqa: F401

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
