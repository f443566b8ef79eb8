"""Kriging from all points, at the few places where the patches are tied to it.

Each of some wide discs sees its own points singly and the others merged, the more so the farther
off they are. No point is left out, so the discs hardly disagree.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from offshore_gis.kriging.blending import blend
from offshore_gis.kriging.merging import MergedPoints
from offshore_gis.kriging.panels import krige_once
from offshore_gis.kriging.systems import lag_columns, lag_rows
from offshore_gis.kriging.targets import Targets
from offshore_gis.kriging.threads import in_order
from offshore_gis.kriging.tiles import Discs, halve
from offshore_gis.kriging.variogram import Variogram

# Up to this many points, one system for all costs about as much as discs.
_GLOBAL = 500
# The width of discs far from the data. There they disagree most, and no detail hides it.
_GAP_WIDTH = 1.7
# Elements of the systems that are factored together, and the discs that choose points together.
_BATCH_ELEMENTS, _CHOOSING = 700_000, 256
# A local mean reaches as far as the mean lag of so many points. Fewer would ripple within a patch.
_AVERAGED = 32


class Guide:
    """Kriges the first `kriged` fields, and takes a local mean of the others.

    Parameters
    ----------
    tree
        The search tree of the given points, in the plane.
    size
        Points in each system.
    own
        The share of them that those inside the disc may take.
    width
        A disc's radius among the data, over that of the circle round its rectangle.
    """

    def __init__(
        self,
        merged: MergedPoints,
        tree: Any,
        variogram: Variogram,
        *,
        zero_mean: bool,
        kriged: int,
        size: int,
        own: float,
        width: float,
    ) -> None:
        self._merged, self._tree, self._variogram = merged, tree, variogram
        self._zero_mean, self._kriged, self._size, self._width = zero_mean, kriged, size, width
        self._most_inside = own * size

    def predict(self, plane: np.ndarray, points: np.ndarray, threads: int) -> np.ndarray:
        """The fields and then the variance, (fields + 1, m), at places given in both spaces."""
        tree = self._tree
        if tree.n <= max(_GLOBAL, self._size):
            centre = np.median(tree.data, axis=0, keepdims=True)
            return self._solve(np.arange(tree.n)[None], centre, points.T[None])[0]
        targets = Targets(plane)
        centre, _, radius = halve(
            tree, targets, lambda half: _GAP_WIDTH * np.hypot(*half).repeat(2), self._fit
        )
        discs = Discs(centre, radius, targets)

        def choose(first: int) -> np.ndarray:
            some = slice(first, first + _CHOOSING)
            return self._merged.seen_from(centre[some], radius[some], self._size)

        seen = np.vstack(list(in_order(choose, range(0, len(centre), _CHOOSING), threads)))

        def solve(batch: np.ndarray, places: np.ndarray, _: np.ndarray) -> np.ndarray:
            return self._solve(seen[batch], centre[batch], places)

        return blend(discs, targets, points, solve, _BATCH_ELEMENTS // self._size**2, threads)

    def _fit(self, centre: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which rectangles have few enough points in their discs, and the radii of those."""
        corner = np.hypot(*half)
        gap = np.minimum(self._tree.query(centre)[0] / corner, 1.0)
        radius = corner * (self._width + (_GAP_WIDTH - self._width) * gap)
        inside = self._tree.query_ball_point(centre, radius, return_length=True)
        return inside <= self._most_inside, radius

    def _solve(self, seen: np.ndarray, centre: np.ndarray, places: np.ndarray) -> np.ndarray:
        merged, kriged = self._merged, self._kriged
        # Lags are most exact near the origin.
        origin = merged.points[self._tree.query(centre)[1], None]
        points, places = merged.points.take(seen, axis=0) - origin, places - origin.mT
        values, noise = merged.values.take(seen, axis=0), merged.noise[seen]
        result = krige_once(
            self._variogram, points, values[:, :, :kriged], noise, places, self._zero_mean
        )
        if kriged == values.shape[2]:
            return result
        means = _local_means(points, values[:, :, kriged:], merged.count[seen], places)
        return np.concatenate([result[:, :-1], means, result[:, -1:]], axis=1)


def _local_means(
    points: np.ndarray, values: np.ndarray, count: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Unlike a kriged field, these keep to the nearest data across a gap."""
    weight = lag_columns(places).mT @ lag_rows(points).mT
    # The lag of any one point would ripple from place to place.
    some = min(_AVERAGED, points.shape[1] - 1)
    scale = np.partition(weight, some)[:, :, :some].mean(axis=2, keepdims=True)
    weight += scale
    np.divide(scale, weight, out=weight)
    weight *= weight
    weight *= weight
    sums = weight @ (count[:, :, None] * np.insert(values, 0, 1.0, axis=2))
    return (sums[:, :, 1:] / sums[:, :, :1]).mT
