from .._checks import Array
from .bases import Prior
from .bins import Mesh
from .posterior import Posterior

class Hazard(Posterior):
    def __init__(self, mesh: Mesh, offset: Array, basis: Array, prior: Prior) -> None: ...
