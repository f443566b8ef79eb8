"""Merge points pair by pair, so that a few hundred can stand for all of them.

A merged point is the weighted mean of two, at their centre. It differs from the field there by an
amount that the variogram gives, and that is added to its noise.
"""

from __future__ import annotations

import numpy as np

from offshore_gis.kriging.variogram import Variogram

# Codes of twice as many bits are still exact as floats.
_BITS = 26


class MergedPoints:
    """A binary tree, whose arrays hold the given points, then the root and the other merged ones.

    `noise` includes the nugget, and `count` is the number of given points in each.
    """

    def __init__(
        self,
        plane: np.ndarray,
        points: np.ndarray,
        values: np.ndarray,
        error: np.ndarray,
        variogram: Variogram,
    ) -> None:
        self._root = len(plane)
        given = plane, plane, points, values, error + variogram.nugget, np.ones(len(plane))
        low, high, self.points, self.values, self.noise, self.count = (
            np.concatenate([array, array[1:]]) for array in given
        )
        # Of each merged point: the mean squared distance of the given ones from it, and the share
        # of its noise that its own merger added.
        spread, blur = np.zeros((2, len(self.count)))
        self._children, levels = _pair_up(plane)
        for merged in reversed(levels):
            a, b = self._children[merged].T
            share, apart, blur[merged] = self._merge(merged, a, b, variogram)
            spread[merged] = share * spread[a] + (1 - share) * (spread[b] + share * apart**2)
            low[merged], high[merged] = np.minimum(low[a], low[b]), np.maximum(high[a], high[b])
        # In any other order, each `take` would first copy it all.
        self._box = np.ascontiguousarray(np.vstack([low.T, high.T]))
        # The powers are found by trial against global kriging.
        self._loss = spread**0.5 * blur**0.2

    def seen_from(self, centre: np.ndarray, radius: np.ndarray, size: int) -> np.ndarray:
        """So many points for each disc, which between them hold each given point once.

        Those inside the disc are single, if there is room. The rest grow with their distance.
        """
        parted = self._most_needed(centre, radius, size - 1)
        both = np.hstack([parted, self._children[parted].reshape(len(parted), -1)])
        both.sort(axis=1)
        twice = both[:, 1:] == both[:, :-1]
        whole = both != self._root
        whole[:, 1:] &= ~twice
        whole[:, :-1] &= ~twice
        return both[whole].reshape(-1, size)

    def _merge(
        self, merged: slice, a: np.ndarray, b: np.ndarray, variogram: Variogram
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the share of `a`, its distance from `b`, and this merger's share of the noise."""
        apart = np.linalg.norm(self.points[a] - self.points[b], axis=1)
        rise = _rise(variogram, apart)
        doubt_a, doubt_b = (self.noise[one] + rise + 1e-100 for one in (a, b))
        share = doubt_b / (doubt_a + doubt_b)
        rest = 1 - share
        for array in (self.points, self.values):
            array[merged] = array[b] + share[:, None] * (array[a] - array[b])
        to_a, to_b = _rise(variogram, np.array([rest, share]) * apart)
        lost = np.maximum(2 * (share * to_a + rest * to_b - share * rest * rise), 0.0)
        self.noise[merged] = share**2 * self.noise[a] + rest**2 * self.noise[b] + lost
        self.count[merged] = self.count[a] + self.count[b]
        return share, apart, lost / (self.noise[merged] + 1e-100)

    def _most_needed(self, centre: np.ndarray, radius: np.ndarray, count: int) -> np.ndarray:
        """The merged points (discs, count) that each disc most needs to see in two halves."""
        discs, circles = np.arange(len(centre)), np.vstack([centre.T, radius**2])
        disc, node, need = discs, np.full(len(discs), self._root), np.full(len(discs), np.inf)
        greatest, tried = np.zeros((len(discs), count)), []
        while len(disc):
            # A parent comes before its children, and no two tie.
            need = np.minimum(self._need(node, circles.take(disc, axis=1)), 0.99 * need)
            need *= 1 + 1e-12 * node
            column = np.arange(len(disc)) - np.searchsorted(disc, discs)[disc]
            more = np.zeros((len(discs), column.max() + 1))
            more[disc, column] = need
            greatest = np.partition(np.hstack([greatest, more]), -count)[:, -count:]
            tried.append((disc, node, need))
            children = self._children.take(node, axis=0).ravel()
            keep = np.flatnonzero((children > self._root) & (need >= greatest[disc, 0]).repeat(2))
            disc, node, need = disc[keep >> 1], children[keep], need[keep >> 1]
        disc, node, need = map(np.concatenate, zip(*tried, strict=True))
        keep = need >= greatest[disc, 0]
        disc, node = np.divmod(np.sort((disc * len(self.count) + node)[keep]), len(self.count))
        return node[np.searchsorted(disc, discs)[:, None] + np.arange(count)]

    def _need(self, node: np.ndarray, circles: np.ndarray) -> np.ndarray:
        """Of each merged point, for the disc whose x, y and squared radius are given with it."""
        box = self._box.take(node, axis=1)
        x, y = np.maximum(np.maximum(box[:2] - circles[:2], circles[:2] - box[2:]), 0.0)
        squared = (x * x + y * y) / circles[2]
        return (self._loss[node] + 1e-100) / np.where(squared < 1, 1e-12, squared - 0.5)


def _rise(variogram: Variogram, lag: np.ndarray) -> np.ndarray:
    return np.maximum(variogram(lag) - variogram.nugget, 0.0)


def _pair_up(plane: np.ndarray) -> tuple[np.ndarray, list[slice]]:
    """The two children of each merged point, and the merged points by their depth."""
    count = len(plane)
    code = _z_order(plane)
    order = np.argsort(code, kind="stable")
    code = code[order]
    children, levels = np.zeros((2 * count - 1, 2), np.intp), []
    first, last, taken = np.array([0]), np.array([count - 1]), count
    while len(first):
        levels.append(slice(taken, taken + len(first)))
        taken += len(first)
        # A run of points parts at the highest bit that differs, or else in its middle.
        bit = np.maximum(np.frexp(code[first] ^ code[last])[1] - 1, 0)
        middle = np.searchsorted(code, code[last] >> bit << bit)
        middle = np.where(first < middle, middle, (first + last + 1) // 2)
        first, last = np.column_stack([first, middle]), np.column_stack([middle - 1, last])
        several = first < last
        numbers = taken + np.cumsum(several).reshape(-1, 2) - 1
        children[levels[-1]] = np.where(several, numbers, order[first])
        first, last = first[several], last[several]
    return children, levels


def _z_order(plane: np.ndarray) -> np.ndarray:
    """The bits of x and y in turn, so that the points of a square have consecutive codes."""
    offset = plane - plane.min(axis=0)
    x, y = (offset * ((2**_BITS - 1) / offset.max())).T.astype(np.int64, order="C")
    code = np.zeros(len(plane), np.int64)
    for bit in range(_BITS):
        code |= (x & 1 << bit) << bit + 1 | (y & 1 << bit) << bit
    return code
