import numpy as np

from .._checks import Array

def signed_roots(sums: Array, starts: np.ndarray, stops: np.ndarray) -> Array: ...
