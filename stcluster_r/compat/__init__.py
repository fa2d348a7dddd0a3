"""Mirrors of R functions. Each returns its original's numbers, faults included."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
