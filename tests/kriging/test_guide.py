"""The parts of the guide: merged points, discs, and systems solved a panel at a time."""

import numpy as np
import pykrige
import pytest
from scipy.spatial.distance import cdist

from offshore_gis.kriging import Variogram
from offshore_gis.kriging.merging import MergedPoints
from offshore_gis.kriging.native import NativeEngine
from offshore_gis.kriging.panels import krige_once
from offshore_gis.kriging.samples import Samples
from offshore_gis.kriging.targets import Targets


@pytest.mark.parametrize("model", ["spherical", "exponential", "gaussian", "linear"])
def test_panels_give_what_pykrige_gives(random, model):
    xy, places = random.uniform(0, 300e3, (2, 45, 2))
    values = random.normal(7, 1, 45)
    shape = {"slope": 1 / 1e5} if model == "linear" else {"psill": 1.0, "range": 1e5}
    peer = pykrige.OrdinaryKriging(*xy.T, values, model, shape | {"nugget": 0.1})
    variogram, noise = Variogram(model, 1.0, 1e5, 0.1), np.full((1, 45), 0.1)
    ours = krige_once(variogram, xy[None], values[None, :, None], noise, places.T[None], False)
    np.testing.assert_allclose(ours[0], peer.execute("points", *places.T), atol=1e-6)


def test_a_disc_sees_each_point_once_and_its_own_singly(random):
    xy = random.uniform(0, 500e3, (400, 2))
    # With a field for each point, a merged point's values tell which it holds.
    merged = MergedPoints(xy, xy, np.eye(400), np.zeros(400), Variogram("matern", 1.0, 2e5, 0.1))
    centres = np.array([[250e3, 250e3], [0.0, 100e3], [900e3, -50e3]])
    seen = merged.seen_from(centres, np.full(3, 60e3), 80)
    for centre, some in zip(centres, seen, strict=True):
        shares = merged.values[some]
        np.testing.assert_array_equal((shares > 0).sum(axis=0), 1)
        np.testing.assert_allclose(shares @ xy, merged.points[some])
        assert set(np.flatnonzero(np.hypot(*(xy - centre).T) < 60e3)) <= set(some)


def test_every_target_in_a_disc_is_found_once(random):
    places, centres = random.normal(0, 100e3, (5000, 2)), random.normal(0, 100e3, (20, 2))
    radius = random.uniform(5e3, 150e3, 20)
    index, real = Targets(places).in_discs(centres, radius).table(np.arange(20))
    for disc, inside in enumerate(cdist(centres, places) < radius[:, None]):
        found = np.bincount(index[disc, real[disc]], minlength=len(places))
        assert found.max() <= 1
        assert found[inside].all()


def test_the_factor_on_the_variance_has_no_ripples(lattice):
    xy, axis = lattice(40), np.linspace(150e3, 350e3, 120)
    # The local mean of a plane is that plane, so its slope is the same everywhere.
    samples = Samples(xy, xy.copy(), np.zeros(len(xy)), np.empty((len(xy), 0)))
    engine = NativeEngine(samples, Variogram("gaussian", 1.0, 4e5, 0.03), 32, threads=1, kriged=1)
    means = engine.predict(np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2))[0][:, 1]
    np.testing.assert_allclose(np.gradient(means.reshape(120, 120), axis, axis=0), 1, atol=0.05)
