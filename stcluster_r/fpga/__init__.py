"""The pair counter that Silva (2018) proposes for an FPGA: its model, projection and Verilog.

`knox_test(..., backend="fpga", device=Device(...))` runs the model.
"""

from stcluster_r._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__, {"device": ["Device"], "export": ["verilog"], "projection": ["Projection", "project"]}
)
