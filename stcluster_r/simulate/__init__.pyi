from .k_scenarios import k_scenario as k_scenario
from .metrics import detection as detection
from .outbreaks import stcd_scenario as stcd_scenario
from .outbreaks import surface_scenario as surface_scenario
