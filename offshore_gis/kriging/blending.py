"""Estimate in many tiles at once, and take the weighted mean where they overlap."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from offshore_gis.kriging.targets import Targets
from offshore_gis.kriging.threads import in_order
from offshore_gis.kriging.tiles import Discs, Patches

_BATCH_TARGETS = 48_000

# From the numbers of some tiles and their targets, as points (tiles, axes, m) and in the tiles'
# own units (2, tiles, m), to what is estimated there: (tiles, terms, m).
Solver = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def blend(
    tiles: Patches | Discs,
    targets: Targets,
    points: np.ndarray,
    solve: Solver,
    batch_size: int,
    threads: int,
) -> np.ndarray:
    """(terms, targets). `points` are the targets in the space where distances are measured."""
    runs, flat = tiles.runs, targets.axes
    solid = flat if points.shape[1] == 2 else np.ascontiguousarray(points.T)

    def weighted(batch: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        index, real = runs.table(batch)
        places = flat.take(index, axis=1)
        local = tiles.local(batch, places)
        weight = tiles.weights(batch, index, local)
        weight[~real] = 0.0
        if solid is not flat:
            places = solid.take(index, axis=1)
        terms = solve(batch, places.transpose(1, 0, 2), local).transpose(1, 0, 2)
        return index.ravel(), [weight.ravel(), *((weight * term).ravel() for term in terms)]

    sums: np.ndarray = np.empty(0)
    for index, terms in in_order(weighted, _batches(runs.counts, batch_size), threads):
        if not sums.size:
            sums = np.zeros((len(terms), len(points)))
        for total, term in zip(sums, terms, strict=True):
            np.add.at(total, index, term)
    sums[1:] /= sums[0]
    return sums[1:]


def _batches(counts: np.ndarray, most: int) -> list[np.ndarray]:
    """Group tiles with about as many targets, so that little padding is needed."""
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    batches, start = [], 0
    while start < len(order):
        widest = counts[order[start]]
        batch = order[start : start + max(min(_BATCH_TARGETS // widest, most), 1)]
        batch = batch[np.cumsum(widest - counts[batch]) <= _BATCH_TARGETS // 10]
        batches.append(batch)
        start += len(batch)
    return batches
