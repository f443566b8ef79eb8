"""An engine with drift, calibration and shared error on top."""

from __future__ import annotations

import numpy as np

from offshore_gis.kriging.calibration import Calibration
from offshore_gis.kriging.drift import Drift
from offshore_gis.kriging.native import NativeEngine, is_global
from offshore_gis.kriging.pykrige_engine import PyKrigeEngine
from offshore_gis.kriging.samples import Samples
from offshore_gis.kriging.variogram import Variogram


class Predictor:
    """Kriges the drift terms and what scales the variance as further fields."""

    def __init__(
        self,
        samples: Samples,
        variogram: Variogram,
        calibration: Calibration,
        neighbours: int | None,
        threads: int,
        engine: str = "native",
    ) -> None:
        self._fields, self._terms = samples.values.shape[1], samples.drift.shape[1]
        self._drift = Drift.fit(samples, variogram, is_global(len(samples), neighbours))
        self._growth = calibration.growth
        factor = calibration.roughness.at(samples.points, threads=threads)
        # An error common to all neighbours passes through the weights as a value does.
        shared = np.sqrt(samples.error * (1 - variogram.independent_error))
        aids = shared, np.log(factor)
        self._limits = [(aid.min(), aid.max()) for aid in aids]
        table = np.column_stack([samples.values, samples.drift, *filter(np.ptp, aids)])
        wide = samples.with_values(table)
        kriged = self._fields + self._terms + bool(np.ptp(shared))
        self._engine: NativeEngine | PyKrigeEngine = (
            NativeEngine(wide, variogram, neighbours, threads, kriged)
            if engine == "native"
            else PyKrigeEngine(wide, variogram, neighbours)
        )

    def predict(
        self, points: np.ndarray, drift: np.ndarray, shared_error: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Estimates (m, fields) and their variance (m,)."""
        kriged, variance = self._engine.predict(points)
        estimate, terms, aids = np.hsplit(kriged, [self._fields, self._fields + self._terms])
        estimate, variance = self._drift.correct(estimate, variance, drift - terms)
        columns = iter(aids.T)
        shared, log_factor = (
            np.clip(next(columns), low, high) if low < high else low for low, high in self._limits
        )
        variance = self._growth.widen(variance) * np.exp(log_factor)
        return estimate, variance + shared_error * shared**2
