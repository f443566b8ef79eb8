"""Cover the plane with overlapping tiles that shrink where the data are dense.

The tiles depend on the data alone, so a place gets the same estimate whatever else is asked for
with it. Their weights have a continuous slope, so a hillshade shows no crease where they meet.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from offshore_gis.kriging.targets import Runs, Targets

# Under this share of the strongest fade at a place, a disc has no say there.
_FAINT = 0.15


class Patches:
    """Rectangles: centres and half-widths (tiles, 2), and overlaps (tiles, 1).

    One fades out from 1 - overlap to 1 + overlap of its half-width.
    """

    def __init__(
        self, centre: np.ndarray, half: np.ndarray, overlap: np.ndarray, targets: Targets
    ) -> None:
        self._centre, self._half, self._overlap = centre, half, overlap
        self.runs = targets.in_rectangles(centre, (1 + overlap) * half)

    def local(self, which: np.ndarray, places: np.ndarray) -> np.ndarray:
        """(2, tiles, m) places in half-widths from the centres of these tiles."""
        local = places - self._centre[which].T[:, :, None]
        local *= 1 / self._half[which].T[:, :, None]
        return local

    def weights(self, which: np.ndarray, index: np.ndarray, local: np.ndarray) -> np.ndarray:
        """Of these tiles at their targets, which are given by number and as `local` places."""
        slope = 0.5 / self._overlap[which]
        t = np.abs(local)
        t *= -slope
        t += 0.5 + slope
        t.clip(0.0, 1.0, out=t)
        fade = 1.5 - t
        fade *= t
        fade *= t
        return fade[0] * fade[1]


class Discs:
    """Centres (tiles, 2) and radii (tiles,). One fades all the way from its centre to its rim.

    Leaving it out where it is faint beside the others halves the work.
    """

    def __init__(self, centre: np.ndarray, radius: np.ndarray, targets: Targets) -> None:
        self._centre, self._radius = centre, radius
        disc, index = targets.in_discs(centre, radius).pairs()
        fade = _fade(self.local(disc, targets.axes.take(index, axis=1)[:, :, None]))[:, 0]
        # Like the greatest fade at each target, but without its creases.
        self._strongest = np.bincount(index, np.square(fade * fade)) ** 0.25
        heard = fade > _FAINT * self._strongest[index]
        self.runs = Runs.of_pairs(len(centre), disc[heard], index[heard])

    def local(self, which: np.ndarray, places: np.ndarray) -> np.ndarray:
        """(2, tiles, m) places in radii from the centres of these tiles."""
        return (places - self._centre[which].T[:, :, None]) / self._radius[which, None]

    def weights(self, which: np.ndarray, index: np.ndarray, local: np.ndarray) -> np.ndarray:
        above = np.maximum(_fade(local) / self._strongest[index] - _FAINT, 0.0)
        return above * above / (above + _FAINT / 2)


def _fade(local: np.ndarray) -> np.ndarray:
    return np.maximum(1 - local[0] ** 2 - local[1] ** 2, 0.0) ** 2


def halve(
    tree: Any,
    targets: Targets,
    reach: Callable[[np.ndarray], np.ndarray],
    fit: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, ...]],
) -> list[np.ndarray]:
    """Halve rectangles until they fit the data in this search tree.

    `fit` takes centres and their one half-width. It returns which rectangles fit, and any arrays
    about them all. `reach` turns a half-width into how far a tile can have a say, by axis.

    Returns the centres, half-widths and those arrays of the rectangles that may reach a target.
    """
    extent = float(np.hypot(*(tree.maxes - tree.mins)))
    middle = _rounded((tree.mins + tree.maxes) / 2)
    # Four rectangles meet amid the data. Larger ones would split into the same.
    farthest = np.abs([targets.low - middle, targets.high - middle]).max()
    doublings = np.ceil(np.log2(4 * max(farthest / extent, 1.0)))
    # Sides of √2 to 1 keep their shape when halved.
    half = _rounded(extent * np.array([np.sqrt(2), 1.0])) * 2.0**doublings
    centre = middle + half * [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    found = []
    while len(centre := centre[targets.any_within(centre, reach(half))]):
        fits, *more = fit(centre, half)
        found.append(
            [array[fits] for array in (centre, np.broadcast_to(half, centre.shape), *more)]
        )
        shift = np.where(half == half.max(), half / 2, 0.0)
        centre, half = (centre[~fits, None] + [-shift, shift]).reshape(-1, 2), half - shift
    return [np.concatenate(arrays) for arrays in zip(*found, strict=True)]


def _rounded(numbers: np.ndarray) -> np.ndarray:
    """Sums of few bits are exact, so rectangles that share a corner agree on where it is."""
    return numbers.astype(np.float32).astype(float)
