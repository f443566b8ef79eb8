"""Batches of kriging systems, factored once and then applied by matrix products."""

from __future__ import annotations

import numpy as np

from offshore_gis.kriging.variogram import Variogram, correlation

# Elements of one array of lags. Larger ones fall out of the cache, smaller ones idle the threads.
_CACHED = 120_000
# Targets in one product. BLAS has a quicker way with small ones.
_ACROSS = 400
# Places closer than this are one place, whatever rounding did to them.
SAME_PLACE_M = 1e-6


class Systems:
    """Ordinary kriging from several neighbourhoods of one size.

    Parameters
    ----------
    points
        (systems, neighbours, axes), already stretched.
    values
        (systems, neighbours, fields).
    error
        (systems, neighbours): the variance of each point's independent error.
    zero_mean
        Whether the mean is known to be zero, which makes it simple kriging.
    """

    def __init__(
        self,
        variogram: Variogram,
        points: np.ndarray,
        values: np.ndarray,
        error: np.ndarray,
        zero_mean: bool,
    ) -> None:
        self._variogram = variogram
        count, self._size, self._fields = values.shape
        self._origin = points[:, :1]
        self._points = (points - self._origin) * variogram.per_metre
        self._rows = lag_rows(self._points)
        self._short = 1e-9 * self._rows[:, :, -2].max()
        self._sill = unit_variance(variogram)
        matrix, self._lift = covariances(variogram, squared_lags(self._points), error)
        # One product of this with the correlations gives all that estimate and variance need.
        # Its rows whiten, then give each field's departure from its mean, then sum the weights.
        self._operator = np.zeros((count, self._size + self._fields + 1, self._size))
        self._whiten = self._operator[:, : self._size]
        self._whiten[:] = invert_lower(covariance_factor(matrix))
        ones = self._solve(np.ones((count, self._size, 1)))
        self._operator[:, -1:] = ones.mT
        # The weights that give the mean, and the variance of that mean.
        self._doubt = np.zeros((count, 1)) if zero_mean else 1 / ones.sum(axis=1)
        self._averaging = ones * self._doubt[:, None]
        # Starting from one of the values keeps a constant field exact.
        self._mean = np.zeros_like(values[:, :1]) if zero_mean else values[:, :1].copy()
        self.change_values(values - self._mean)

    def change_values(self, change: np.ndarray) -> None:
        """Add (systems, neighbours, fields) to the values."""
        mean = self._averaging.mT @ change
        self._operator[:, self._size : -1] += self._solve(change - mean).mT
        self._mean += mean

    def predict(self, targets: np.ndarray) -> np.ndarray:
        """The fields and then the variance, (systems, fields + 1, m), at (systems, axes, m)."""
        count, _, width = targets.shape
        columns = self._columns(targets)
        result, explained = np.empty((count, self._fields + 1, width)), np.empty((count, width))
        across = -(-width // -(-width // _ACROSS))
        down = max(_CACHED // (self._size * across), 1)
        for first in range(0, count, down):
            some = slice(first, first + down)
            for start in range(0, width, across):
                part = slice(start, start + across)
                product = self._operator[some] @ self._correlations(some, columns[some, :, part])
                white = product[:, : self._size]
                np.einsum("bkm,bkm->bm", white, white, out=explained[some, part])
                result[some, :, part] = product[:, self._size :]
        result[:, :-1] += self._mean.mT
        result[:, -1] = self._variance(explained, 1 - result[:, -1])
        return result

    def weigh(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Weights (systems, neighbours, m), estimates (systems, m, fields) and variances.

        A place on a point gets the result of one just beside it, without the nugget's jump.
        """
        correlations = self._correlations(slice(None), self._columns(places), jump=False)
        product = self._operator @ correlations
        white, rest = product[:, : self._size], 1 - product[:, -1]
        weights = self._whiten.mT @ white + self._averaging * rest[:, None]
        variance = self._variance(np.einsum("bkm,bkm->bm", white, white), rest)
        return weights, product[:, self._size : -1].mT + self._mean, variance

    def _variance(self, explained: np.ndarray, rest: np.ndarray) -> np.ndarray:
        """`rest` is the weight that is left to the mean."""
        at_zero = (self._variogram.partial_sill + self._variogram.nugget) / self._sill
        variance = rest * rest
        variance *= self._doubt
        variance -= explained
        variance += at_zero + self._lift[:, None]
        variance *= self._sill
        return variance.clip(0.0, np.inf, out=variance)

    def _solve(self, right: np.ndarray) -> np.ndarray:
        return self._whiten.mT @ (self._whiten @ right)

    def _columns(self, targets: np.ndarray) -> np.ndarray:
        return lag_columns((targets - self._origin.mT) * self._variogram.per_metre)

    def _correlations(self, some: slice, columns: np.ndarray, jump: bool = True) -> np.ndarray:
        squared = self._rows[some] @ columns
        # The product loses short lags to rounding, so the few that are short are done again.
        short = self._short
        same = None
        if squared.min() <= short:
            system, point, target = near = np.unravel_index(
                np.flatnonzero(squared <= short), squared.shape
            )
            gap = self._points[some][system, point] - columns[system, :-2, target]
            squared[near] = exact = (gap**2).sum(axis=1)
            touching = exact < (SAME_PLACE_M * self._variogram.per_metre) ** 2
            same = tuple(index[touching] for index in near)
        result = scaled_correlation(self._variogram, squared, self._lift[some])
        if jump and same is not None:
            result[same] += self._variogram.nugget / self._sill
        return result


def unit_variance(variogram: Variogram) -> float:
    """The variance that the systems count as 1."""
    return variogram.partial_sill or 1.0


def covariances(
    variogram: Variogram, squared: np.ndarray, error: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Matrices over the unit variance, and the constant that was added to each.

    A linear variogram has no covariance, but a constant minus it serves as one over a bounded
    area, and ordinary kriging does not depend on the constant.
    """
    lift = np.zeros(len(squared))
    if variogram.model == "linear" and variogram.partial_sill:
        lift = np.sqrt(squared.max(axis=(1, 2)))
    matrix = scaled_correlation(variogram, squared, lift)
    own = np.einsum("bkk->bk", matrix)
    own += (variogram.nugget + error) / unit_variance(variogram)
    if variogram.partial_sill == 0:
        own += 1e-100  # A constant field: any weights will do.
    return matrix, lift


def covariance_factor(matrix: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return np.array([_steadied_cholesky(one) for one in matrix])


def squared_lags(points: np.ndarray) -> np.ndarray:
    """Between the points of each set in (sets, points, axes)."""
    count, size, _ = points.shape
    squared = np.empty((count, size, size))
    if size > 64:
        from scipy.spatial.distance import cdist

        for some, out in zip(points, squared, strict=True):
            cdist(some, some, "sqeuclidean", out=out)
        return squared
    gap = np.empty_like(squared)
    for number, axis in enumerate(np.ascontiguousarray(points.transpose(2, 0, 1))):
        # A product with ±1 is an exact subtraction, and faster than broadcasting short rows.
        one, out = np.ones_like(axis), gap if number else squared
        np.matmul(np.stack([axis, one], axis=2), np.stack([one, -axis], axis=1), out=out)
        out *= out
        if number:
            squared += gap
    return squared


def invert_lower(lower: np.ndarray) -> np.ndarray:
    """Invert triangular matrices by halves: several times faster than `numpy.linalg.inv`."""
    count, size, _ = lower.shape
    if size <= 12:
        return _invert_small(lower)
    half = size // 2
    top, bottom = lower[:, :half, :half], lower[:, half:, half:]
    if size % 2:
        top, bottom = invert_lower(top), invert_lower(bottom)
    else:
        both = invert_lower(np.concatenate([top, bottom]))
        top, bottom = both[:count], both[count:]
    inverse = np.zeros(lower.shape)
    inverse[:, :half, :half], inverse[:, half:, half:] = top, bottom
    inverse[:, half:, :half] = -(bottom @ (lower[:, half:, :half] @ top))
    return inverse


def _invert_small(lower: np.ndarray) -> np.ndarray:
    """Row by row, with the long axis of the batch innermost."""
    rows = np.ascontiguousarray(lower.transpose(1, 2, 0))
    inverse = np.zeros(rows.shape)
    for i, row in enumerate(rows):
        inverse[i, i] = 1 / row[i]
        inverse[i, :i] = np.einsum("kb,kjb->jb", row[:i], inverse[:i, :i]) * -inverse[i, i]
    return inverse.transpose(2, 0, 1)


def scaled_correlation(variogram: Variogram, squared: np.ndarray, lift: np.ndarray) -> np.ndarray:
    result = correlation(variogram.model, squared)
    if variogram.partial_sill == 0:
        result[:] = 0.0
    if variogram.model == "linear":
        result += lift[:, None, None]
    return result


def _steadied_cholesky(matrix: np.ndarray) -> np.ndarray:
    """Rounding can leave a nearly singular matrix just short of positive definite."""
    unit = np.eye(len(matrix)) * matrix[0, 0]
    for jitter in (0.0, 1e-12, 1e-10):
        try:
            return np.linalg.cholesky(matrix + jitter * unit)
        except np.linalg.LinAlgError:
            continue
    return np.linalg.cholesky(matrix + 1e-8 * unit)


# |p - t|² = -2 p·t + |p|² + |t|², so a row for each point and a column for each target give
# all squared lags in one product.
def lag_rows(points: np.ndarray) -> np.ndarray:
    norm = np.einsum("bka,bka->bk", points, points)[:, :, None]
    return np.concatenate([-2 * points, norm, np.ones_like(norm)], axis=2)


def lag_columns(targets: np.ndarray) -> np.ndarray:
    norm = np.einsum("bam,bam->bm", targets, targets)[:, None]
    return np.concatenate([targets, np.ones_like(norm), norm], axis=1)
