from .device import Device as Device
from .export import verilog as verilog
from .projection import Projection as Projection
from .projection import project as project
