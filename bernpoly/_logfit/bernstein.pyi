from .fits import Fits
from .scales import Scale

def fit_bernstein(scale: Scale, degree: int, fits: Fits) -> float: ...
