"""The steps from clean samples to a model that can predict."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np

from offshore_gis.choices import KrigingEngine
from offshore_gis.kriging.calibration import Calibration
from offshore_gis.kriging.drift import check_drift, without_drift
from offshore_gis.kriging.empirical import EmpiricalVariogram, empirical_variogram, field_scales
from offshore_gis.kriging.holdout import block_size, folds
from offshore_gis.kriging.memory import check_size
from offshore_gis.kriging.outliers import lone_outliers
from offshore_gis.kriging.predictor import Predictor
from offshore_gis.kriging.reach import within_reach
from offshore_gis.kriging.samples import Samples
from offshore_gis.kriging.selection import choose_variogram, steadied
from offshore_gis.kriging.space import Space, diagonal
from offshore_gis.kriging.validation import Validation, scores
from offshore_gis.kriging.variogram import Variogram
from offshore_gis.messages import InputError, counted, warn

ENGINES = get_args(KrigingEngine)
NEIGHBOURS = 32
_LEAST_TO_FIT, _LEAST_TO_KRIGE = 4, 2


@dataclass(frozen=True)
class Settings:
    variogram: Variogram | str
    engine: str
    neighbours: int | None
    anisotropy: bool
    max_distance_m: float | None
    threads: int
    mean: float | None

    @property
    def fits_variogram(self) -> bool:
        return not isinstance(self.variogram, Variogram)


class Fitted:
    """Works on fields divided by their scales, so that one variogram serves them all."""

    def __init__(self, samples: Samples, space: Space, settings: Settings) -> None:
        self._space, self._settings = space, settings
        self.fields, self.terms = samples.values.shape[1], samples.drift.shape[1]
        _check(samples, settings)
        _warn_of_degrees(samples, space, settings)
        samples = _screened(samples, settings)
        self._low, self._high = samples.values.min(axis=0), samples.values.max(axis=0)
        if (mean := settings.mean) is not None:
            self._low, self._high = np.minimum(self._low, mean), np.maximum(self._high, mean)
            samples = replace(samples, values=samples.values - mean, zero_mean=True)
        self._rounding = 1e-9 * np.maximum(np.abs(self._low), np.abs(self._high))
        self._scale = np.ones(self.fields)
        if settings.fits_variogram and self.fields > 1:
            self._scale = field_scales(without_drift(samples))
        self._samples = samples.with_values(samples.values / self._scale)
        self.variogram, self._calibration = self._describe()
        self._predictor = Predictor(
            self._samples,
            self.variogram,
            self._calibration,
            settings.neighbours,
            settings.threads,
            settings.engine,
        )

    @cached_property
    def empirical_variogram(self) -> EmpiricalVariogram:
        _check_pair(self._samples, "an empirical variogram")
        return empirical_variogram(self._residuals)

    def predict(
        self, xy: np.ndarray, drift: np.ndarray
    ) -> tuple[np.ndarray | slice, np.ndarray, np.ndarray]:
        """Which places are within reach, and estimate and standard deviation at those."""
        places, settings = self._space.place(xy), self._settings
        near: np.ndarray | slice = slice(None)
        if settings.max_distance_m:
            near = within_reach(self._samples, places, settings.max_distance_m, settings.threads)
        places, drift = places[near], drift[near]
        if not len(places):
            return near, np.empty((0, self.fields)), np.empty((0, self.fields))
        estimate, variance = self._predictor.predict(places, drift)
        estimate = estimate * self._scale + (settings.mean or 0.0)
        return near, estimate, np.sqrt(variance)[:, None] * self._scale

    def count_wild(self, estimate: np.ndarray) -> int:
        """Places where an estimate is outside the values' range by over half of it."""
        margin = (self._high - self._low) / 2 + self._rounding
        outside = (estimate < self._low - margin) | (estimate > self._high + margin)
        return int(np.count_nonzero(outside.any(axis=1)))

    def cross_validate(self) -> dict[str, dict[str, float]]:
        settings = self._settings
        _check_pair(self._samples, "cross-validation")
        neighbours = min(settings.neighbours or NEIGHBOURS, NEIGHBOURS)
        validation = Validation(
            self._samples, self.variogram, self._calibration, neighbours, settings.threads
        )
        points = self._scores(*validation.by_points())
        blocks = self._scores(*validation.by_blocks(folds(self._samples, self._block_m)))
        return {"points": points, "blocks": blocks | {"block_m": self._block_m}}

    def _scores(self, error: np.ndarray, variance: np.ndarray) -> dict[str, float]:
        return scores(
            error * self._scale, np.sqrt(variance)[:, None] * self._scale + self._rounding
        )

    @cached_property
    def _block_m(self) -> float:
        return block_size(self._samples, self._settings.max_distance_m)

    @cached_property
    def _residuals(self) -> Samples:
        return without_drift(self._samples)

    def _describe(self) -> tuple[Variogram, Calibration]:
        settings = self._settings
        if isinstance(settings.variogram, Variogram):
            return _vetted(self._residuals, settings.variogram), Calibration()
        variogram = choose_variogram(
            self._residuals,
            self.empirical_variogram,
            settings.variogram,
            settings.anisotropy,
            settings.max_distance_m,
            settings.threads,
        )
        fold = folds(self._samples, self._block_m)
        return variogram, Calibration.measure(self._residuals, variogram, fold)


def _check(samples: Samples, settings: Settings) -> None:
    least = (_LEAST_TO_FIT if settings.fits_variogram else _LEAST_TO_KRIGE) + samples.drift.shape[1]
    if settings.mean is not None and samples.drift.shape[1]:
        raise InputError("a known mean leaves no drift to fit; give one or the other")
    if len(samples) < least and settings.mean is None:
        what = "fitting a variogram" if settings.fits_variogram else "kriging"
        raise InputError(
            f"too few points: {what} needs at least {least} at different places; got {len(samples)}"
        )
    check_size(len(samples), settings.engine, settings.neighbours)
    check_drift(samples.drift)


def _check_pair(samples: Samples, what: str) -> None:
    if len(samples) < 2:
        raise InputError(f"too few points: {what} needs at least 2 at different places; got 1")


def _warn_of_degrees(samples: Samples, space: Space, settings: Settings) -> None:
    extent, given = diagonal(samples.points), settings.variogram
    scale_m = max(settings.max_distance_m or 0, 0 if isinstance(given, str) else given.range_m)
    if (
        space.axes is None
        and np.abs(space.origin).max() + extent / 2 < 400
        and scale_m > 100 * extent > 0
    ):
        warn(
            f"the {len(samples):,} points span only {extent:.3g} m; if their coordinates are "
            "degrees, krige them as geographic"
        )


def _screened(samples: Samples, settings: Settings) -> Samples:
    """Outliers would spoil a fitted variogram. With a given one, they are the user's to judge."""
    lone = lone_outliers(without_drift(samples), settings.threads)
    if not lone.any():
        return samples
    found = counted(int(lone.sum()), "lone outlier")
    if samples.values.shape[1] == 1:
        values = samples.values[lone, 0]
        found += (
            f" ({', '.join(f'{value:.3g}' for value in values[:3])}{', ...' * (len(values) > 3)})"
        )
    if settings.fits_variogram:
        warn(f"{found}, far from all neighbouring values, left out of the kriging")
        return samples[~lone]
    warn(f"{found}, far from all neighbouring values, kept in the kriging and bound to show in it")
    return samples


def _vetted(residuals: Samples, given: Variogram) -> Variogram:
    noise = given.nugget + residuals.error.max() * given.independent_error
    if given.partial_sill + noise == 0 and residuals.values.any():
        raise InputError("the variogram is zero everywhere, but the values vary; give it a sill")
    steady = steadied(residuals, given)
    if steady != given:
        warn(
            f"a {given.model} variogram with a nugget of {given.nugget:g} is unstable on these "
            f"{len(residuals):,} points; its nugget was raised to {steady.nugget:.2g}"
        )
    return steady
