"""The probability models of the scans. A new one is a subclass of `Model`, and a line here."""

from stcluster_r.scan.models.base import Model
from stcluster_r.scan.models.bernoulli import Bernoulli
from stcluster_r.scan.models.exponential import Exponential
from stcluster_r.scan.models.multinomial import Multinomial
from stcluster_r.scan.models.normal import Normal
from stcluster_r.scan.models.ordinal import Ordinal
from stcluster_r.scan.models.permutation import Permutation
from stcluster_r.scan.models.poisson import Poisson

MODELS: dict[str, type[Model]] = {
    "poisson": Poisson,
    "bernoulli": Bernoulli,
    "permutation": Permutation,
    "normal": Normal,
    "exponential": Exponential,
    "ordinal": Ordinal,
    "multinomial": Multinomial,
}
