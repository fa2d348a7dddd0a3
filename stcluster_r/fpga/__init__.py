"""The pair counter that Silva (2018) proposes for an FPGA: its model, projection and Verilog.

`knox_test(..., backend="fpga", device=Device(...))` runs the model.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
