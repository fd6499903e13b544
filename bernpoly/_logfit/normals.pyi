from .fits import Fits
from .scales import Scale

def fit_normals(scale: Scale, most: int, patience: float, fits: Fits) -> None: ...
