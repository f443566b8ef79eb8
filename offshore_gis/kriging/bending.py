"""Bend what a patch's own points give, so that it meets the guide.

The points that a patch leaves out lie beyond it, so their effect on it is smooth. A polynomial,
and changes to the values of the neighbours outside the patch, stand in for them. The points inside
keep their values, so the result still honours them.
"""

from __future__ import annotations

import numpy as np

from offshore_gis.kriging.systems import Systems

_DEGREE = 4
# Keeps the fit from making large changes for small gains.
_STIFFNESS = 1e-3


def _nodes() -> np.ndarray:
    axis = np.linspace(-1, 1, 5)
    rim = [(x, y) for y in axis for x in axis if max(abs(x), abs(y)) == 1]
    return np.array(rim + [(x, y) for y in (-0.45, 0.45) for x in (-0.45, 0.45)])


# Where a patch meets the guide, in half-widths from its centre. Most lie on its rim, where it is
# weakest and where the next patch meets the guide too.
NODES = _nodes()


class Bend:
    """Fits a batch of patches to the guide.

    The logarithm of the factor on the variance is bent like a field, so no variance turns negative.

    Parameters
    ----------
    systems
        Of the patches. Their last field is zero, and becomes that logarithm.
    nodes
        (patches, axes, nodes).
    wanted
        The guide's fields and variance there: (patches, nodes, fields + 1).
    own
        The neighbours in half-widths from the centres: (2, patches, neighbours).
    inside
        Which of them lie where their patch has a say.
    """

    def __init__(
        self,
        systems: Systems,
        nodes: np.ndarray,
        wanted: np.ndarray,
        own: np.ndarray,
        inside: np.ndarray,
    ) -> None:
        weights, estimate, variance = systems.weigh(nodes)
        missed = wanted - estimate
        # A node may fall on a point, where both variances vanish.
        least = 1e-4 * variance.mean(axis=1, keepdims=True) + 1e-100
        # The guide and the patch both overstate the variance, so the lesser is the truer.
        lesser = np.minimum(wanted[:, :, -1], variance)
        missed[:, :, -1] = np.log((lesser + least) / (variance + least))
        # Kriging gives back what the polynomial would add at the points inside.
        at_points = _powers(own) * inside[:, None]
        effects = [weights * ~inside[:, :, None], _powers(NODES.T[:, None]) - at_points @ weights]
        effect = np.concatenate(effects, axis=1)
        normal = effect.mT @ effect + _STIFFNESS * np.eye(len(NODES))
        amounts = effect @ np.linalg.solve(normal, missed)
        change, self._polynomial = np.split(amounts, [inside.shape[1]], axis=1)
        systems.change_values(change - at_points.mT @ self._polynomial)
        self._systems = systems

    def predict(self, places: np.ndarray, local: np.ndarray) -> np.ndarray:
        """As `Systems.predict`, with the places also in half-widths: (2, patches, m)."""
        kriged = self._systems.predict(places)
        result = self._polynomial.mT @ _powers(local)
        result += kriged[:, :-1]
        factor = np.exp(result[:, -1], out=result[:, -1])
        factor *= kriged[:, -1]
        return result


def _powers(local: np.ndarray) -> np.ndarray:
    """The products of x and y up to the degree: (patches, terms, m)."""
    x, y = local
    terms = np.empty(((_DEGREE + 1) * (_DEGREE + 2) // 2, *x.shape))
    terms[0], start = 1.0, 0
    for degree in range(1, _DEGREE + 1):
        stop = start + degree
        np.multiply(terms[start:stop], x, out=terms[stop : stop + degree])
        np.multiply(terms[stop - 1], y, out=terms[stop + degree])
        start = stop
    return terms.transpose(1, 0, 2)
