"""Find the targets inside many rectangles or discs at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from offshore_gis.geo.ranges import ranges


@dataclass(frozen=True)
class Runs:
    """The targets in some tiles. Tile i has the runs `first[i]` to `first[i + 1]`."""

    order: np.ndarray
    first: np.ndarray
    start: np.ndarray
    length: np.ndarray
    counts: np.ndarray

    @classmethod
    def of_pairs(cls, tiles: int, tile: np.ndarray, target: np.ndarray) -> Runs:
        counts = np.bincount(tile, minlength=tiles)
        return cls(target, np.arange(tiles + 1), np.cumsum(counts) - counts, counts, counts)

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of a tile and of a target in it, by tile."""
        tile = np.repeat(np.arange(len(self.counts)), self.counts)
        return tile, self.order[ranges(self.start, self.length)]

    def table(self, tiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row of target numbers for each tile, and which entries are not padding."""
        first, counts = self.first[tiles], self.counts[tiles]
        runs = ranges(first, self.first[tiles + 1] - first)
        found = self.order[ranges(self.start[runs], self.length[runs])]
        real = np.arange(counts.max()) < counts[:, None]
        table = np.empty(real.shape, np.intp)
        table[:] = found[np.cumsum(counts) - 1, None]
        table[real] = found
        return table, real


class Targets:
    """Points sorted into strips by y, and by x within a strip.

    A tile then holds one run of points from each strip that it crosses, and with them the few
    that lie just above or below it. Each row of a grid becomes a strip, so a grid has none such.
    """

    def __init__(self, plane: np.ndarray) -> None:
        x, y = self.axes = np.ascontiguousarray(plane.T)
        self.low, self.high = self.axes.min(axis=1), self.axes.max(axis=1)
        step = max(int(np.sqrt(len(y)) / 8), 1)
        self._floors = np.unique(np.append(y[::step], self.low[1]))
        strip = np.searchsorted(self._floors, y, side="right") - 1
        self._ceilings = self._floors.copy()
        np.maximum.at(self._ceilings, strip, y)
        key = strip + self._along(x)
        self._order = np.argsort(key, kind="stable")
        self._key = key[self._order]

    def any_within(self, centre: np.ndarray, half: np.ndarray) -> np.ndarray:
        """Which rectangles of this one half-width may hold a target."""
        found = np.zeros(len(centre), bool)
        # On a full grid, a look at one strip settles it.
        for most_strips in (1, len(self._floors)):
            left = np.flatnonzero(~found)
            tile, strip = self._crossed(centre[left, 1], half[1], most_strips)
            _, length = self._spans(strip, centre[left[tile], 0], half[0])
            found[left[tile[length > 0]]] = True
        return found

    def in_rectangles(self, centre: np.ndarray, half: np.ndarray) -> Runs:
        tile, strip = self._crossed(centre[:, 1], half[:, 1], len(self._floors))
        return self._runs(len(centre), tile, *self._spans(strip, centre[tile, 0], half[tile, 0]))

    def in_discs(self, centre: np.ndarray, radius: np.ndarray) -> Runs:
        tile, strip = self._crossed(centre[:, 1], radius, len(self._floors))
        y = centre[tile, 1]
        rise = y.clip(self._floors[strip], self._ceilings[strip]) - y
        chord = np.sqrt(np.maximum(radius[tile] ** 2 - rise**2, 0.0))
        return self._runs(len(centre), tile, *self._spans(strip, centre[tile, 0], chord))

    def _runs(self, tiles: int, tile: np.ndarray, start: np.ndarray, length: np.ndarray) -> Runs:
        first = np.searchsorted(tile, np.arange(tiles + 1))
        counts = np.bincount(tile, length, tiles).astype(np.intp)
        return Runs(self._order, first, start, length, counts)

    def _crossed(self, y: np.ndarray, half: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a tile and one of the first so many strips that it crosses."""
        first = np.searchsorted(self._ceilings, y - half)
        strips = np.minimum(np.searchsorted(self._floors, y + half, side="right") - first, most)
        return np.repeat(np.arange(len(y)), strips), ranges(first, strips)

    def _spans(
        self, strip: np.ndarray, x: np.ndarray, half: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Start and length of the run round x in each strip."""
        start = np.searchsorted(self._key, strip + self._along(x - half))
        stop = np.searchsorted(self._key, strip + self._along(x + half), side="right")
        return start, stop - start

    def _along(self, x: np.ndarray) -> np.ndarray:
        """x as a fraction that cannot reach into the next strip."""
        fraction = x - self.low[0]
        fraction *= 1 / (2 * (self.high[0] - self.low[0]) or 1.0)
        return fraction.clip(-0.2, 0.7, out=fraction)
