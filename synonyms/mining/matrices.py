"""Small helpers for sorted arrays and sparse matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Numbers = NDArray[np.int64]
Matrix = Any  # scipy has no annotations


def places_in(keys: Numbers, wanted: Numbers) -> Numbers:
    """Return where each of `wanted` is in the sorted `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    places = np.searchsorted(keys, wanted)
    return np.where(keys.take(places, mode="clip") == wanted, places, -1)


def counted(rows: Any, columns: Any, shape: tuple[int, int]) -> Matrix:
    """Return a sparse matrix that counts the (row, column) pairs."""
    cells = np.asarray(columns, np.int32), np.asarray(rows, np.int32)
    # Built transposed: with ordered rows that needs no sorting, and transposing back sorts the columns.
    return sparse.csr_array((np.ones(len(rows), np.int32), cells), shape=shape[::-1]).T.tocsr()


def rows_with(matrix: Matrix) -> Numbers:
    """Return for each column the number of rows that have it."""
    return np.bincount(matrix.indices, minlength=matrix.shape[1])


def row_numbers(matrix: Matrix) -> Numbers:
    """Return the row of each stored value."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_values(matrix: Matrix, values: NDArray[Any]) -> Matrix:
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
