"""Cross-validation: predict points, and whole blocks of points, from the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from offshore_gis.kriging.calibration import Calibration
from offshore_gis.kriging.drift import without_drift
from offshore_gis.kriging.empirical import seeded_sample
from offshore_gis.kriging.holdout import Holdout, Misses
from offshore_gis.kriging.predictor import Predictor
from offshore_gis.kriging.samples import Samples
from offshore_gis.kriging.threads import in_order
from offshore_gis.kriging.variogram import Variogram

_Z_90 = 1.6448536269514722
_MOST_POINTS = 2000


@dataclass(frozen=True)
class Validation:
    """Each test gives errors (n, fields) and their variances (n,).

    The interval is for the observation, so it includes that point's own error. It leaves out
    the error that neighbours share, which no comparison among them can see.
    """

    samples: Samples
    variogram: Variogram
    calibration: Calibration
    neighbours: int
    threads: int

    def by_points(self) -> tuple[np.ndarray, np.ndarray]:
        """Leave out one point at a time."""
        held = seeded_sample(len(self.samples), _MOST_POINTS)
        residuals = without_drift(self.samples, self.variogram)
        misses = Holdout.of_points(residuals, held, self.neighbours).misses(self.variogram)
        factor = self.calibration.roughness.at(self.samples.points[held], blind=True)
        return misses.error, self.calibration.variance(misses, factor)

    def by_blocks(self, fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Leave out one fold of blocks at a time."""
        scored = seeded_sample(len(self.samples), _MOST_POINTS)
        scored = scored[np.argsort(fold[scored], kind="stable")]

        def from_the_rest(number: int) -> tuple[np.ndarray, np.ndarray]:
            here, rest = self.samples[scored[fold[scored] == number]], self.samples[fold != number]
            predictor = Predictor(rest, self.variogram, Calibration(), self.neighbours, threads=1)
            return predictor.predict(here.points, here.drift, shared_error=False)

        parts = in_order(from_the_rest, np.unique(fold[scored]).tolist(), self.threads)
        estimate, variance = map(np.concatenate, zip(*parts, strict=True))
        held = self.samples[scored]
        own = held.error * self.variogram.independent_error
        misses = Misses(estimate - held.values, variance, own)
        factor = self.calibration.across_folds(held.points, fold[scored], fold)
        return misses.error, self.calibration.variance(misses, factor)


def scores(error: np.ndarray, std: np.ndarray) -> dict[str, float]:
    return {
        "n": len(error),
        "rmse": float(np.sqrt(np.mean(error**2))),
        "bias": float(error.mean()),
        "coverage_90": float(np.mean(np.abs(error) <= _Z_90 * std)),
    }
