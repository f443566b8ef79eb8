"""Time the native kriging engine against PyKrige and, where it is installed, R's gstat.

    python benchmarks/kriging_speed.py

All sides get the same simulated points and variogram, and return estimate and variance on the same
grid. Each time runs from the points to the grid. Errors are against PyKrige's global kriging.
On a busy machine, go by the ratio of CPU times.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pykrige
from scipy.spatial.distance import cdist

from offshore_gis.kriging import OrdinaryKriging, Variogram

SIDE_M = 1e6
PEER_NEIGHBOURS = 32
CHECKED_CELLS = 4000
# gstat's name for each model, and its range as a share of PyKrige's.
GSTAT_MODELS = {"spherical": ("Sph", 1), "exponential": ("Exp", 1 / 3), "gaussian": ("Gau", 4 / 7)}

GSTAT = """
suppressMessages({library(sp); library(gstat)})
a <- commandArgs(TRUE)
read <- function(name, columns) matrix(readBin(name, "double", 1e8), ncol = columns, byrow = TRUE)
p <- read("points", 3); axis <- read("axis", 1)[, 1]
points <- SpatialPointsDataFrame(p[, 1:2], data.frame(z = p[, 3]))
cells <- SpatialPoints(expand.grid(axis, axis))
model <- vgm(as.numeric(a[2]), a[1], as.numeric(a[3]), as.numeric(a[4]))
nmax <- as.numeric(a[5])
took <- system.time(k <- krige(z ~ 1, points, cells, model, nmax = nmax, debug.level = 0))
writeBin(c(took[["elapsed"]], sum(took[1:2]), k$var1.pred, k$var1.var), "result")
"""

# Seconds on the clock and of CPU, estimate and variance.
Run = tuple[np.ndarray, np.ndarray, np.ndarray]


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def simulate(layout: str, count: int, variogram: Variogram) -> tuple[np.ndarray, np.ndarray]:
    """A field with this variogram. Clustered data has four fifths of its points in 12 clumps."""
    random = np.random.default_rng(0)
    xy = random.uniform(0, SIDE_M, (count, 2))
    if layout == "clustered":
        clumped = count * 4 // 5
        centres = random.uniform(0.1 * SIDE_M, 0.9 * SIDE_M, (12, 2))
        xy[:clumped] = random.choice(centres, clumped) + random.normal(0, SIDE_M / 40, (clumped, 2))
    covariance = variogram.partial_sill + variogram.nugget - variogram(cdist(xy, xy))
    return xy, 7 + np.linalg.cholesky(covariance) @ random.normal(size=count)


def native(
    xy: np.ndarray, z: np.ndarray, v: Variogram, axis: np.ndarray, threads: int | None
) -> Run:
    start = clocks()
    estimate, std = OrdinaryKriging(v, threads=threads).fit(xy, z).predict_grid(axis, axis)
    return clocks() - start, estimate, std**2


def peer_model(xy: np.ndarray, z: np.ndarray, v: Variogram) -> pykrige.OrdinaryKriging:
    parameters = {"psill": v.partial_sill, "range": v.range_m, "nugget": v.nugget}
    return pykrige.OrdinaryKriging(xy[:, 0], xy[:, 1], z, v.model, parameters)


def pykrige_c(xy: np.ndarray, z: np.ndarray, v: Variogram, axis: np.ndarray) -> Run:
    start = clocks()
    estimate, variance = peer_model(xy, z, v).execute(
        "grid", axis, axis, backend="C", n_closest_points=PEER_NEIGHBOURS
    )
    return clocks() - start, np.asarray(estimate), np.asarray(variance)


def gstat(xy: np.ndarray, z: np.ndarray, v: Variogram, axis: np.ndarray) -> Run:
    """Timed inside R, so neither its start nor the files count."""
    name, share = GSTAT_MODELS[v.model]
    arguments = map(str, (name, v.partial_sill, share * v.range_m, v.nugget, PEER_NEIGHBOURS))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.column_stack([xy, z]).tofile(folder / "points")
        axis.tofile(folder / "axis")
        (folder / "krige.R").write_text(GSTAT)
        subprocess.run(["Rscript", "krige.R", *arguments], cwd=folder, check=True)
        result = np.fromfile(folder / "result")
    estimate, variance = result[2:].reshape(2, -1)
    return result[:2], estimate, variance


def has_gstat() -> bool:
    probe = ["Rscript", "-e", "library(gstat)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def compare(layout: str, v: Variogram, points: int, side: int, repeats: int) -> None:
    xy, z = simulate(layout, points, v)
    axis = np.linspace(0, SIDE_M, side)
    cells = np.random.default_rng(1).choice(side**2, min(CHECKED_CELLS, side**2), replace=False)
    exact = peer_model(xy, z, v).execute("points", axis[cells % side], axis[cells // side])
    sides: dict[str, Callable[..., Run]] = {"PyKrige C": pykrige_c}
    if has_gstat():
        sides["gstat"] = gstat
    sides |= {
        "native, 1 thread": partial(native, threads=1),
        "native": partial(native, threads=None),
    }
    rounds = [{name: run(xy, z, v, axis) for name, run in sides.items()} for _ in range(repeats)]
    seconds = {name: np.min([one[name][0] for one in rounds], axis=0) for name in sides}
    errors = {
        name: np.sqrt(
            [np.mean((a.ravel()[cells] - b) ** 2) for a, b in zip(run[1:], exact, strict=True)]
        )
        for name, run in rounds[0].items()
    }
    for name in sides:
        estimate, variance = errors[name] / errors["PyKrige C"]
        speed, by_cpu = seconds["PyKrige C"] / seconds[name]
        print(
            f"{layout:10}{v.model:13}{name:18}{seconds[name][0]:8.2f}"
            f"{speed:8.1f}{by_cpu:8.1f}{estimate:10.2f}{variance:10.2f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=3000)
    parser.add_argument("--side", type=int, default=500, help="cells along each side of the grid")
    parser.add_argument("--nugget", type=float, default=0.02, help="over the partial sill")
    parser.add_argument("--repeats", type=int, default=3, help="the best time of these is kept")
    options = parser.parse_args()
    print(f"{options.points:,} points onto {options.side**2:,} cells")
    print("Speed, and RMS error of estimate and variance, are ratios to PyKrige C.")
    print(f"{'data':10}{'variogram':13}{'engine':18} seconds   speed  by CPU  estimate  variance")
    for layout in ("even", "clustered"):
        for model in GSTAT_MODELS:
            variogram = Variogram(model, 1.0, 300e3, options.nugget)
            compare(layout, variogram, options.points, options.side, options.repeats)


if __name__ == "__main__":
    main()
