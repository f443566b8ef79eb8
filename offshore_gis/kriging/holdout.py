"""Predict single places from their own nearest points, to test a variogram."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from offshore_gis.kriging.empirical import seeded_sample
from offshore_gis.kriging.samples import Samples
from offshore_gis.kriging.space import diagonal, flatten, one_per_cell, search_tree, stretch
from offshore_gis.kriging.systems import Systems
from offshore_gis.kriging.variogram import Variogram

_BLOCKS, _FOLDS = 25, 5


@dataclass(frozen=True)
class Misses:
    """Estimate minus observation (n, fields), and the two parts of its variance (n,)."""

    error: np.ndarray
    kriging_variance: np.ndarray
    own_variance: np.ndarray

    @property
    def mean_square(self) -> float:
        return float(np.mean(self.error**2))


@dataclass(frozen=True)
class Holdout:
    """Points that are held back, and the neighbours (held, neighbours) that predict each."""

    samples: Samples
    held: np.ndarray
    neighbours: np.ndarray

    @classmethod
    def of_points(cls, samples: Samples, held: np.ndarray, neighbours: int) -> Holdout:
        wanted = min(neighbours + 1, len(samples))
        return cls(samples, held, samples.tree.query(samples.points[held], wanted)[1][:, 1:])

    @classmethod
    def of_blocks(
        cls, samples: Samples, held: np.ndarray, neighbours: int, fold: np.ndarray
    ) -> Holdout:
        wanted = min(neighbours, len(samples) - np.bincount(fold).max())
        nearest = np.empty((len(held), wanted), dtype=np.intp)
        for number in np.unique(fold[held]):
            rest, here = np.flatnonzero(fold != number), fold[held] == number
            found = search_tree(samples.points[rest]).query(samples.points[held[here]], wanted)[1]
            nearest[here] = rest[found].reshape(-1, wanted)
        return cls(samples, held, nearest)

    def misses(self, variogram: Variogram) -> Misses:
        held = self.samples[self.held]
        estimate, variance = krige_each(self.samples, variogram, held.points, self.neighbours)
        return Misses(estimate - held.values, variance, held.error * variogram.independent_error)


def krige_each(
    samples: Samples, variogram: Variogram, places: np.ndarray, neighbours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Estimates (m, fields) and variances (m,), with one system for each place."""
    estimate, variance = np.empty((len(places), samples.values.shape[1])), np.empty(len(places))
    for start in range(0, len(places), 64):
        part = slice(start, start + 64)
        near = neighbours[part]
        systems = Systems(
            variogram,
            stretch(samples.points[near], variogram),
            samples.values[near],
            samples.error[near] * variogram.independent_error,
            samples.zero_mean,
        )
        result = systems.predict(stretch(places[part], variogram)[:, :, None])
        estimate[part], variance[part] = result[:, :-1, 0], result[:, -1, 0]
    return estimate, variance


def block_size(samples: Samples, max_distance_m: float | None) -> float:
    """About 25 blocks hold data, unless their middles would be too far from it to estimate."""
    plane = flatten(samples.points[seeded_sample(len(samples), 5000)])
    size = diagonal(samples.points) / 4
    for _ in range(8):
        if len(one_per_cell(plane, size)[0]) >= min(_BLOCKS, len(plane)):
            break
        size /= 1.2
    return float(f"{min(size, 2 * (max_distance_m or np.inf)):.2g}")


def folds(samples: Samples, block_m: float) -> np.ndarray:
    """Deal square blocks into five folds by a knight's move, so that no two of a fold touch."""
    plane = flatten(samples.points)
    column, row = (np.floor((axis - axis.min()) / block_m).astype(np.int64) for axis in plane.T)
    fold = (column + 2 * row) % _FOLDS
    return fold if np.ptp(fold) else one_per_cell(plane, block_m)[1] % _FOLDS
