"""Local kriging: close to global, without seams, and the same however it is asked for."""

import tracemalloc

import numpy as np
import pykrige
import pytest
from scipy.spatial import KDTree

from offshore_gis.kriging import OrdinaryKriging, Variogram, guide
from offshore_gis.kriging import model as model_module

VARIOGRAM = Variogram("exponential", 1.0, 300e3, 0.02)
# Here the guide stands in for the variance of most patches.
PRECISE = Variogram("gaussian", 1.0, 100e3, 1e-4)
AXIS = np.linspace(-50e3, 550e3, 60)


def rms(array):
    return np.sqrt(np.mean(np.square(array)))


def beside_global(variogram, xy, values):
    """Ours and the exact one: first of the estimate, then of the standard deviation."""
    axis = np.linspace(0, 500e3, 130)
    models = OrdinaryKriging(variogram), OrdinaryKriging(variogram, neighbours=None)
    return zip(*(model.fit(xy, values).predict_grid(axis, axis) for model in models), strict=True)


def assert_no_seams(ours, exact):
    error, slope = (np.hypot(*np.gradient(surface)) for surface in (ours - exact, exact))
    assert np.percentile(error, 99.5) < rms(slope) / 4


@pytest.fixture(params=["few", "even", "clustered"])
def data(request, random, simulate):
    xy = random.uniform(0, 500e3, (700, 2))
    if request.param == "few":
        # So few that one system serves as the guide.
        xy = xy[: guide._GLOBAL]
    if request.param == "clustered":
        xy[100:] = random.choice(xy[:6], 600) + random.normal(0, 15e3, (600, 2))
    return xy, simulate(xy, VARIOGRAM)


@pytest.mark.parametrize("model", ["spherical", "exponential", "gaussian"])
def test_patches_are_as_close_to_global_kriging_as_pykrige_with_32_neighbours(data, model):
    xy, values = data
    peer = pykrige.OrdinaryKriging(*xy.T, values, model, {"psill": 1, "range": 3e5, "nugget": 0.02})
    exact = peer.execute("grid", AXIS, AXIS)
    window = peer.execute("grid", AXIS, AXIS, backend="C", n_closest_points=32)
    ours = OrdinaryKriging(Variogram(model, 1, 3e5, 0.02)).fit(xy, values).predict_grid(AXIS, AXIS)
    assert rms(ours[0] - exact[0]) <= 1.1 * rms(window[0] - exact[0])
    assert rms(ours[1] ** 2 - exact[1]) <= 1.1 * rms(window[1] - exact[1])


@pytest.mark.parametrize("variogram", [VARIOGRAM, PRECISE], ids=["rough", "precise"])
def test_the_data_are_honoured(data, simulate, variogram):
    xy, values = data[0], simulate(data[0], variogram)
    estimate, std = OrdinaryKriging(variogram).fit(xy, values).predict(xy)
    np.testing.assert_allclose(estimate, values, atol=1e-8)
    np.testing.assert_allclose(std**2, 0, atol=1e-8)


def test_neither_value_nor_slope_jumps_between_patches(data):
    # Halving the step quarters the second difference of a smooth curve. It only halves that of a
    # crease, and leaves that of a jump as it is.
    model = OrdinaryKriging(Variogram("gaussian", 1.0, 150e3, 0.05)).fit(*data)
    along = np.linspace(-100e3, 600e3, 40_001)
    for result in model.predict(np.column_stack([along, 0.7 * along + 60e3])):
        fine, coarse = (np.abs(np.diff(result[::step], 2)).max() for step in (1, 4))
        assert fine < coarse / 10


def test_a_hillshade_shows_no_slopes_that_global_kriging_lacks(data):
    # A smooth, noisy field is the hard case: distant points matter, and no roughness hides a step.
    for ours, exact in beside_global(Variogram("matern", 1.0, 300e3, 0.1), *data):
        assert_no_seams(ours, exact)


@pytest.mark.parametrize("model", ["spherical", "exponential"])
def test_no_seams_show_in_a_field_that_is_nearly_all_noise(model, random):
    xy, values = random.uniform(0, 500e3, (400, 2)), random.normal(7, 1, 400)
    estimates, _ = beside_global(Variogram(model, 0.002, 150e3, 1.0), xy, values)
    assert_no_seams(*estimates)


@pytest.mark.parametrize("model", ["exponential", "matern", "gaussian"])
def test_no_seams_show_beyond_a_coast(model, simulate):
    variogram = Variogram(model, 1.0, 200e3, 0.05)
    xy = np.stack(np.meshgrid(*[np.arange(1e3, 500e3, 15e3)] * 2), axis=-1).reshape(-1, 2)
    xy = xy[xy[:, 0] < 300e3 + 50e3 * np.sin(xy[:, 1] / 70e3)]
    for ours, exact in beside_global(variogram, xy, simulate(xy, variogram)):
        assert_no_seams(ours, exact)


def test_a_smooth_model_with_little_noise_gets_a_true_and_seamless_deviation(data, simulate):
    _, (ours, exact) = beside_global(PRECISE, data[0], simulate(data[0], PRECISE))
    assert_no_seams(ours, exact)
    assert 0.9 < (ours / exact).min() < (ours / exact).max() < 4 / 3


def test_a_fine_grid_takes_little_memory_where_the_guide_stands_in(random, simulate):
    xy, axis = random.uniform(0, 500e3, (300, 2)), np.linspace(0, 500e3, 500)
    model = OrdinaryKriging(PRECISE, threads=1).fit(xy, simulate(xy, PRECISE))
    tracemalloc.start()
    model.predict_grid(axis, axis)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(xy) * len(axis) ** 2 / 4


def test_a_remote_point_does_not_disturb_the_estimates_among_the_rest(data):
    xy, values = data
    alone, _ = OrdinaryKriging(VARIOGRAM).fit(xy, values).predict(xy + 2e3)
    for remote in ([-9e6, 0], [3e5, 7e6], [2e7, 1.1e7]):
        model = OrdinaryKriging(VARIOGRAM).fit(np.vstack([xy, remote]), np.append(values, 7.0))
        assert rms(model.predict(xy + 2e3)[0] - alone) < values.std() / 100


def test_results_do_not_depend_on_the_thread_count(data):
    axis = np.linspace(0, 500e3, 250)
    one, three = (OrdinaryKriging(threads=n).fit(*data) for n in (1, 3))
    assert one.variogram == three.variogram
    assert one.cross_validate() == three.cross_validate()
    np.testing.assert_array_equal(one.predict_grid(axis, axis), three.predict_grid(axis, axis))


def test_a_place_gets_one_estimate_however_it_is_asked_for(data, random, monkeypatch):
    model = OrdinaryKriging(VARIOGRAM).fit(*data)
    x, y = AXIS[:50], AXIS[::-1]
    whole = np.array(model.predict_grid(x, y))
    assert whole.shape == (2, 60, 50)
    row, column = random.integers(50, size=(2, 900))
    places = np.vstack([np.column_stack([x[column], y[row]]), [[9e6, -9e6]]])
    np.testing.assert_allclose(
        np.array(model.predict(places))[:, :-1], whole[:, row, column], atol=1e-9
    )
    np.testing.assert_allclose(np.ravel(model.predict([[x[3], y[8]]])), whole[:, 8, 3], atol=1e-9)
    monkeypatch.setattr(model_module, "_BAND", 400)
    np.testing.assert_allclose(model.predict_grid(x, y), whole, atol=1e-9)
    np.testing.assert_allclose(model.predict(places[:-1]), whole[:, row, column], atol=1e-9)


def test_only_cells_in_the_mask_and_within_reach_are_computed(data, random, monkeypatch):
    axis = np.linspace(-100e3, 600e3, 200)
    whole = np.array(OrdinaryKriging(VARIOGRAM).fit(*data).predict_grid(axis, axis))
    mask = random.random((200, 200)) < 0.7
    distance = KDTree(data[0]).query(np.stack(np.meshgrid(axis, axis), axis=-1))[0]
    wanted = mask & (distance <= 60e3)
    model = OrdinaryKriging(VARIOGRAM, max_distance_m=60e3).fit(*data)
    engine, asked = model._fitted._predictor._engine, []
    solve = engine.predict
    monkeypatch.setattr(
        engine, "predict", lambda places: asked.append(len(places)) or solve(places)
    )
    result = model.predict_grid(axis, axis, mask=mask)
    np.testing.assert_allclose(result, np.where(wanted, whole, np.nan), atol=1e-9)
    assert sum(asked) == wanted.sum()


def test_nothing_to_estimate_gives_nothing(data):
    model = OrdinaryKriging(VARIOGRAM, max_distance_m=1e3).fit(*data)
    assert np.isnan(model.predict_grid(AXIS, AXIS, mask=np.zeros((60, 60), bool))).all()
    assert np.isnan(model.predict([[5e6, 5e6]])).all()
    assert np.shape(model.predict(np.empty((0, 2)))) == (2, 0)
    assert np.shape(model.predict_grid([], AXIS)) == (2, 60, 0)


def test_fields_kriged_together_equal_fields_kriged_alone(data, simulate):
    xy, first = data
    fields = np.column_stack([first, simulate(xy, VARIOGRAM)])
    together = np.array(OrdinaryKriging(VARIOGRAM).fit(xy, fields).predict_grid(AXIS, AXIS))
    for field in range(2):
        alone = OrdinaryKriging(VARIOGRAM).fit(xy, fields[:, field]).predict_grid(AXIS, AXIS)
        np.testing.assert_allclose(together[..., field], alone, atol=1e-9)


def test_patches_follow_anisotropy(data):
    xy, values = data
    parameters = {"psill": 1.0, "range": 300e3, "nugget": 0.02}
    peer = pykrige.OrdinaryKriging(
        *xy.T, values, "exponential", parameters, anisotropy_scaling=4, anisotropy_angle=50
    )
    exact, _ = peer.execute("grid", AXIS, AXIS)
    window, _ = peer.execute("grid", AXIS, AXIS, backend="C", n_closest_points=32)
    variogram = Variogram("exponential", 1.0, 300e3, 0.02, anisotropy_ratio=4, azimuth_deg=40)
    ours, _ = OrdinaryKriging(variogram).fit(xy, values).predict_grid(AXIS, AXIS)
    assert rms(ours - exact) <= 1.1 * rms(window - exact)


@pytest.mark.parametrize("box", [(140, 230, -40, 40), (0, 360, -90, 90)], ids=["Pacific", "globe"])
def test_a_whole_sea_across_the_antimeridian_is_recovered(random, box):
    def field(lon, lat):
        lon, lat = np.radians(lon), np.radians(lat)
        return 7 + np.cos(lat) * np.sin(lon) + np.sin(2 * lat) * np.cos(lon)

    lon, lat = random.uniform(*box[:2], 3000), random.uniform(*box[2:], 3000)
    model = OrdinaryKriging(geographic=True)
    model.fit(
        np.column_stack([(lon + 180) % 360 - 180, lat]),
        field(lon, lat) + random.normal(0, 0.05, 3000),
    )
    x, y = np.linspace(*box[:2], 61), np.linspace(*box[2:], 41)
    estimate, _ = model.predict_grid(x, y)
    assert rms(estimate - field(x, y[:, None])) < 0.05 / 2
    np.testing.assert_allclose(model.predict_grid(x - 360, y)[0], estimate, atol=1e-7)
