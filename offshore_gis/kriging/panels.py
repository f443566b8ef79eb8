"""Large kriging systems that are each used once, for about as many places as they have points.

The Cholesky factor is built a panel of rows at a time, with the places as further columns. That
takes half the work of inverting it, and unlike SciPy's LAPACK it lets other threads run.
"""

from __future__ import annotations

import numpy as np

from offshore_gis.kriging.systems import (
    covariance_factor,
    lag_columns,
    lag_rows,
    scaled_correlation,
    unit_variance,
)
from offshore_gis.kriging.variogram import Variogram

_PANEL = 25
# Added to the diagonal, as a share of it, so that rounding cannot make a system indefinite.
_JITTER = 1e-9


def krige_once(
    variogram: Variogram,
    points: np.ndarray,
    values: np.ndarray,
    noise: np.ndarray,
    places: np.ndarray,
    zero_mean: bool,
) -> np.ndarray:
    """As `Systems.predict`, but `noise` includes the nugget, and no place counts as a point."""
    sill = unit_variance(variogram)
    points, places = points * variogram.per_metre, places * variogram.per_metre
    # As in `covariances`: no two points are farther apart than this.
    lift = np.zeros(len(points))
    if variogram.model == "linear" and variogram.partial_sill:
        lift = 2 * np.linalg.norm(points, axis=2).max(axis=1)
    at_zero = variogram.partial_sill / sill + lift[:, None]
    diagonal = (at_zero + noise / sill) * (1 + _JITTER) + 1e-100
    level = np.zeros_like(values[:, :1]) if zero_mean else values[:, :1]
    sides = np.insert(values - level, 0, 1.0, axis=2)
    white, sides = _whitened(variogram, points, places, sides, diagonal, lift)
    sums, totals = sides.mT @ white, sides.mT @ sides[:, :, :1]
    doubt = np.zeros((len(points), 1)) if zero_mean else 1 / totals[:, 0]
    rest = 1 - sums[:, 0]
    estimate = sums[:, 1:] + totals[:, 1:] * (doubt * rest)[:, None] + level.mT
    variance = at_zero - np.einsum("bkm,bkm->bm", white, white) + rest**2 * doubt
    variance = np.maximum(variance, 0.0) * sill + variogram.nugget
    return np.concatenate([estimate, variance[:, None]], axis=1)


def _whitened(
    variogram: Variogram,
    points: np.ndarray,
    places: np.ndarray,
    sides: np.ndarray,
    diagonal: np.ndarray,
    lift: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of the factor, times the correlations with the places, and times the sides."""
    count, size, axes = points.shape
    spare = sides.shape[2]
    rows = lag_rows(points)
    columns = lag_columns(np.concatenate([points.mT, places, np.zeros((count, axes, spare))], 2))
    # Just enough that no squared lag rounds to below zero.
    rows[:, :, -2:] *= 1 + 2e-15
    upper = np.empty((count, size, columns.shape[2]))
    for top in range(0, size, _PANEL):
        height = min(_PANEL, size - top)
        some = slice(top, top + height)
        panel = scaled_correlation(variogram, rows[:, some] @ columns[:, :, top:], lift)
        panel[:, :, -spare:] = sides[:, some]
        np.einsum("bkk->bk", panel[:, :, :height])[:] = diagonal[:, some]
        if top:
            panel -= upper[:, :top, some].mT @ upper[:, :top, top:]
        whiten = np.linalg.inv(covariance_factor(panel[:, :, :height]))
        np.matmul(whiten, panel[:, :, height:], out=upper[:, some, some.stop :])
    return upper[:, :, size:-spare], upper[:, :, -spare:]
