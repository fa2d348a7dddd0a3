"""What plots are made of, and how Matplotlib draws them. It knows no result.

Each result describes its own plots with these names, which are imported on first use, so that an
analysis that is not plotted does not pay for them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
