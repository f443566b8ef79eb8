"""Where a patch meets the guide, and the polynomials that carry the difference across it."""

from __future__ import annotations

import numpy as np

_DEGREE = 4
# Of each term.
DEGREES = np.repeat(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1) + 1)


def powers(local: np.ndarray) -> np.ndarray:
    """The products of x and y, (patches, terms, m), from (2, patches, m) in half-widths."""
    x, y = local
    terms = np.empty((len(DEGREES), *x.shape))
    terms[0], start = 1.0, 0
    for degree in range(1, _DEGREE + 1):
        stop = start + degree
        np.multiply(terms[start:stop], x, out=terms[stop : stop + degree])
        np.multiply(terms[stop - 1], y, out=terms[stop + degree])
        start = stop
    return terms.transpose(1, 0, 2)


def _nodes() -> np.ndarray:
    axis = np.linspace(-1, 1, 5)
    rim = [(x, y) for y in axis for x in axis if max(abs(x), abs(y)) == 1]
    return np.array(rim + [(x, y) for y in (-0.45, 0.45) for x in (-0.45, 0.45)])


# In half-widths from a patch's centre. Most lie on its rim, where it is weakest and where the
# next patch meets the guide too.
NODES = _nodes()
AT_NODES = powers(NODES.T[:, None])[0]

# Holds back the higher terms, which run wild beyond the nodes.
_STIFFNESS = 2e-3
# Values at the nodes, times this, give the polynomial that fits them.
FIT = np.linalg.solve(AT_NODES @ AT_NODES.T + _STIFFNESS * np.diag(DEGREES**2), AT_NODES).T
