"""Names for the array types."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

ComplexArray = NDArray[np.complex128]
RealArray = NDArray[np.float64]
Matrix = NDArray[Any]  # real or complex
BoolArray = NDArray[np.bool_]
IndexArray = NDArray[np.intp]

# A transfer matrix as a function: n complex values of s to a stack (n, rows, columns).
Transfer = Callable[[ComplexArray], ComplexArray]
