"""The native engine: one system for all points, or one for each patch, blended.

Neighbouring patches leave out different points, so they disagree a little, and the steps between
them would show in a hillshade. Each is therefore bent to meet a guide: kriging from all points,
which is affordable because it is needed at only a few places.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from offshore_gis.kriging.bending import bend
from offshore_gis.kriging.blending import blend
from offshore_gis.kriging.guide import Guide
from offshore_gis.kriging.merging import MergedPoints
from offshore_gis.kriging.nodes import FIT, NODES, powers
from offshore_gis.kriging.rescaling import Rescale, join
from offshore_gis.kriging.samples import Samples
from offshore_gis.kriging.space import flatten, from_plane, search_tree, stretch
from offshore_gis.kriging.systems import Systems
from offshore_gis.kriging.targets import Targets
from offshore_gis.kriging.threads import in_order
from offshore_gis.kriging.tiles import Patches, halve
from offshore_gis.kriging.variogram import SMOOTH_MODELS, Variogram

# Elements of the systems in one batch of patches.
_BATCH_ELEMENTS = 160_000
# The overlap of patches far from the data. There they disagree most, and no detail hides it.
_GAP_OVERLAP = 0.85


@dataclass(frozen=True)
class _Layout:
    # How far the neighbours must reach, over a patch's corners, and its overlap among the data.
    reach: float
    overlap: float
    # Keeps the bending from making large changes for small gains.
    stiffness: float
    # As in `Guide`.
    size: int = 200
    own: float = 0.72
    width: float = 1.15


_ROUGH = _Layout(reach=1.5, overlap=0.15, stiffness=1e-3)
# The range draws arcs round distant points. No polynomial follows them, so patches differ more.
_SPHERICAL = _Layout(reach=1.3, overlap=0.35, stiffness=1e-2)
# A smooth surface shows steps that a rough one hides.
_SMOOTH = _Layout(reach=1.7, overlap=0.3, stiffness=3e-4, size=250, own=0.6, width=1.45)
_LAYOUTS = {"spherical": _SPHERICAL} | dict.fromkeys(SMOOTH_MODELS, _SMOOTH)


def is_global(count: int, neighbours: int | None) -> bool:
    """Patches would cost as much as one system of a few times their size."""
    return neighbours is None or count <= 2.5 * neighbours


class NativeEngine:
    """Estimates (targets, fields) and their variance (targets,).

    Across a gap the first `kriged` fields return to their mean. The rest keep to the nearest data.
    """

    def __init__(
        self,
        samples: Samples,
        variogram: Variogram,
        neighbours: int | None,
        threads: int,
        kriged: int,
    ) -> None:
        self._samples, self._variogram, self._threads = samples, variogram, threads
        self._points = stretch(samples.points, variogram)
        self._error = samples.error * variogram.independent_error
        self._neighbours, self._kriged = neighbours or len(samples), kriged
        self._layout = _LAYOUTS.get(variogram.model, _ROUGH)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        whole = is_global(len(self._samples), self._neighbours)
        result = self._from_all(points) if whole else self._from_patches(points)
        return result[:-1].T, result[-1]

    @cached_property
    def _one_system(self) -> Systems:
        return self._systems(np.arange(len(self._points))[None], self._samples.values[None])

    @cached_property
    def _tree(self) -> Any:
        """Of the points in the plane that is cut into patches."""
        plane = stretch(flatten(self._samples.points), self._variogram)
        return self._samples.tree if plane is self._samples.points else search_tree(plane)

    @cached_property
    def _guide(self) -> Guide:
        samples, variogram = self._samples, self._variogram
        return Guide(
            MergedPoints(self._tree.data, self._points, samples.values, self._error, variogram),
            self._tree,
            variogram,
            zero_mean=samples.zero_mean,
            kriged=self._kriged,
            size=max(self._layout.size, 4 * self._neighbours),
            own=self._layout.own,
            width=self._layout.width,
        )

    def _systems(self, near: np.ndarray, values: np.ndarray) -> Systems:
        points = self._points.take(near, axis=0)
        return Systems(self._variogram, points, values, self._error[near], self._samples.zero_mean)

    def _from_all(self, points: np.ndarray) -> np.ndarray:
        points = stretch(points, self._variogram)
        parts = [points[at : at + 2048].T[None] for at in range(0, len(points), 2048)]
        return np.concatenate(list(in_order(self._one_system.predict, parts, self._threads)), 2)[0]

    def _from_patches(self, points: np.ndarray) -> np.ndarray:
        plane, points = (stretch(one, self._variogram) for one in (flatten(points), points))
        targets = Targets(plane)
        centre, half, overlap, neighbours = halve(
            self._tree, targets, lambda half: (1 + _GAP_OVERLAP) * half, self._fit
        )
        patches, stiffness = Patches(centre, half, overlap, targets), self._layout.stiffness
        nodes, wanted, numbers = self._meet_guide(centre[:, None] + NODES * half[:, None])
        values, kriged = self._samples.values, self._kriged

        def solve(batch: np.ndarray, places: np.ndarray, local: np.ndarray) -> np.ndarray:
            near, guided = neighbours[batch], wanted.take(numbers[batch], axis=0)
            systems = self._systems(near, values.take(near, axis=0)[:, :, :kriged])
            weights, estimate, variance = systems.weigh(nodes.take(numbers[batch], axis=0).mT)
            own = patches.local(batch, self._tree.data.take(near, axis=0).transpose(2, 0, 1))
            missed = guided[:, :, :kriged] - estimate
            bending = bend(systems, weights, missed, own, 1 + overlap[batch], stiffness)
            rescale = Rescale(self._variogram, variance, guided[:, :, -1])
            result, terms = systems.predict(places), powers(local)
            # The local means are so smooth that a polynomial alone carries them.
            fields = np.concatenate([bending, guided[:, :, kriged:-1].mT @ FIT], axis=1) @ terms
            fields[:, :kriged] += result[:, :-1]
            return np.concatenate([fields, rescale.parts(result[:, -1], terms)], axis=1)

        def ask_guide(some: np.ndarray) -> np.ndarray:
            return self._guide.predict(plane[some], points[some], self._threads)[-1]

        most, fields = _BATCH_ELEMENTS // self._neighbours**2, values.shape[1]
        result = blend(patches, targets, points, solve, most, self._threads)
        result[fields] = join(result[fields:], ask_guide)
        return result[: fields + 1]

    def _fit(self, centre: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, ...]:
        """Which rectangles their nearest points can serve, with their overlaps and those points."""
        layout, workers = self._layout, self._threads if len(centre) > 200 else 1
        distance, near = self._tree.query(centre, self._neighbours, workers=workers)
        # From 0 among the data to 1 far from it.
        gap = distance[:, 0] / distance[:, -1]
        overlap = layout.overlap + (_GAP_OVERLAP - layout.overlap) * gap**1.5
        reach = layout.reach * (1 + gap + 2 * gap**4)
        return distance[:, -1] >= reach * np.hypot(*half), overlap[:, None], near

    def _meet_guide(self, plane: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The distinct nodes as points, what the guide gives at them, and the number of each."""
        distinct, numbers = np.unique(plane.view(complex), return_inverse=True)
        points = flat = distinct.view(float).reshape(-1, 2)
        if self._points.shape[1] > 2:
            nearest = self._samples.points[self._tree.query(flat, workers=self._threads)[1]]
            points = stretch(from_plane(flat, self._variogram, nearest), self._variogram)
        wanted = self._guide.predict(flat, points, self._threads)
        return points, np.ascontiguousarray(wanted.T), numbers.reshape(plane.shape[:2])
