"""Scale a patch's variance, so that it meets the guide's.

The factor is an exponential, so no variance turns negative and that at an exact point stays zero.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from offshore_gis.kriging.nodes import AT_NODES, FIT
from offshore_gis.kriging.systems import unit_variance
from offshore_gis.kriging.variogram import SMOOTH_MODELS, Variogram

_LEFT_OVER = np.eye(len(FIT)) - FIT @ AT_NODES
# A patch fails if the logarithm of its variance is this far off and fits this badly, both as RMS:
# its outline would show. The second bound rises with the nugget's share of the sill.
_FAR_OFF, _MISFIT = 0.1, (0.002, 0.01)
# Places for which the guide is asked at once. It holds a few hundred numbers for each.
_ASKED = 20_000


class Rescale:
    """Fits the variances (patches, nodes) of a batch of patches to those that are wanted.

    With a smooth model, distant points also level the dips and humps of a patch's variance. So
    that is raised to a power between 0 and 1.
    """

    def __init__(self, variogram: Variogram, own: np.ndarray, wanted: np.ndarray) -> None:
        self._nugget, self._smooth = variogram.nugget, variogram.model in SMOOTH_MODELS
        # A node may fall on a point, where both variances vanish.
        self._least = 1e-4 * own.mean(axis=1, keepdims=True) + 1e-100
        # The guide and the patch both overstate the variance, so the lesser is the truer.
        missed = np.log((np.minimum(wanted, own) + self._least) / (own + self._least))
        if self._smooth:
            far_off, level = _rms(missed) > _FAR_OFF, np.log(own + self._least)
            detail = level @ _LEFT_OVER
            slope = (detail * missed).sum(axis=1) / ((detail * level).sum(axis=1) + 1e-9)
            self._levelling = slope.clip(-1.0, 0.0)[:, None]
            missed -= self._levelling * level
            most = np.clip(variogram.nugget / unit_variance(variogram), *_MISFIT)
            self._failed = far_off & (_rms(missed @ _LEFT_OVER) > most)
        self._polynomial = (missed @ FIT)[:, None]

    def parts(self, variance: np.ndarray, powers: np.ndarray) -> np.ndarray:
        """What `join` needs, (patches, parts, m), of variances at places with these powers."""
        variance, log_factor = variance[:, None], self._polynomial @ powers
        if not self._smooth:
            return variance * np.exp(log_factor)
        beside = np.maximum(variance, self._nugget) + self._least[:, None]
        log_factor += self._levelling[:, None] * np.log(beside)
        failed = np.broadcast_to(self._failed[:, None], variance.shape)
        # No number of points takes the nugget out of a variance.
        factor = np.maximum(np.exp(np.where(failed, 0.0, log_factor)), self._nugget / beside)
        return np.concatenate([~failed * factor * variance, failed * variance, failed], axis=1)


def join(parts: np.ndarray, guide: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The variance from its blended parts. The guide itself stands in for patches that failed.

    `guide` gives its variance at the places with these numbers, which is several times as slow.
    """
    if len(parts) == 1:
        return parts[0]
    variance, unscaled, share = parts
    failed = np.flatnonzero(share)
    for start in range(0, len(failed), _ASKED):
        asked = failed[start : start + _ASKED]
        variance[asked] += np.minimum(share[asked] * guide(asked), unscaled[asked])
    return variance


def _rms(at_nodes: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(at_nodes**2, axis=1, keepdims=True))
