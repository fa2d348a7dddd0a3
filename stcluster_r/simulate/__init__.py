"""Point patterns whose truth is known, and the metrics that judge a method on them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
