"""Names for the shapes of array that the engine passes around.

Where the engine works on many cases at once, any of them may have one more axis in front.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Matrices: TypeAlias = NDArray[np.float64]  # one per day, step or regime
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

_ones = lru_cache(64)(np.ones)


def totals(rows: Matrix) -> Vector:
    """The sum of each row. On short rows this is several times as fast as `sum`."""
    found: Vector = rows @ _ones(rows.shape[-1])
    return found


def times(matrices: Matrices, vectors: Matrix) -> Matrix:
    """Each matrix times its vector."""
    found: Matrix = (matrices @ vectors[..., None])[..., 0]
    return found
