"""Bend what a patch's own points give, so that it meets the guide.

The points that a patch leaves out lie beyond it, so their effect on it is smooth. A polynomial,
and changes to the values of the neighbours outside the patch, stand in for them. The points inside
keep their values, so the result still honours them.
"""

from __future__ import annotations

import numpy as np

from offshore_gis.kriging.nodes import AT_NODES, DEGREES, NODES, powers
from offshore_gis.kriging.systems import Systems

# How much more freely than the other terms the constant may change.
_FREE = 30.0


def bend(
    systems: Systems,
    weights: np.ndarray,
    missed: np.ndarray,
    own: np.ndarray,
    reach: np.ndarray,
    stiffness: float,
) -> np.ndarray:
    """Change the values of a batch of systems. Returns the polynomial (patches, fields, terms).

    Parameters
    ----------
    weights
        Of the neighbours at the nodes: (patches, neighbours, nodes).
    missed
        The guide's fields there, less the patches': (patches, nodes, fields).
    own
        The neighbours in half-widths from the centres: (2, patches, neighbours).
    reach
        How far each patch has a say, in half-widths: (patches, 1).
    """
    inside = np.abs(own).max(axis=0) < reach
    # Higher terms run wild beyond the nodes, so they count for less the farther a patch reaches.
    scale = (reach ** (-2.0 * DEGREES))[:, :, None]
    # Among noisy points a patch's mean can be off by far more than all the relief on it.
    scale[:, 0] = _FREE
    # Kriging gives back what the polynomial would add at the points inside.
    at_points = powers(own) * inside[:, None]
    effects = [weights * ~inside[:, :, None], scale * (AT_NODES - at_points @ weights)]
    effect = np.concatenate(effects, axis=1)
    normal = effect.mT @ effect + stiffness * np.eye(len(NODES))
    change, polynomial = np.split(effect @ np.linalg.solve(normal, missed), [inside.shape[1]], 1)
    polynomial *= scale
    systems.change_values(change - at_points.mT @ polynomial)
    return polynomial.mT
