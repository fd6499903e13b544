from .mesh import Mesh

class Likelihood:
    mesh: Mesh
    is_censored: bool
    def __init__(self, mesh: Mesh) -> None: ...
