from .metrics import detection as detection
from .scenarios import k_scenario as k_scenario
from .scenarios import stcd_scenario as stcd_scenario
from .scenarios import surface_scenario as surface_scenario
