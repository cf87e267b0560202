"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]

#: A number, or an array that broadcasts against the other arguments.
Numbers = float | FloatArray

#: Named arrays whose leading axes run over a batch.
Values = dict[str, FloatArray]
