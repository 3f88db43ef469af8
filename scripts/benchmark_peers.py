"""The time per particle-step of OceanTracker and OpenDrift, on the standard case's first day.

    python scripts/benchmark_peers.py CASE --oceantracker PYTHON --opendrift PYTHON

Each program tracks few particles and then many, and the difference is taken. That leaves out its
start and its reading. Run nothing else meanwhile.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measuring import LICEDRIFT, measure, show
from peer import STEP
from scipy import ndimage

import licedrift

HOURS = 12
MANY = {"oceantracker": 3000, "opendrift": 300}  # particles from each site


def write_input(case: Path, folder: Path) -> int:
    """The first ocean file with what the peers want besides. Returns the number of sites."""
    ocean = xr.load_dataset(min(case.glob("ocean_his_*.nc"))).isel(ocean_time=slice(HOURS + 2))
    sea = ocean["mask_rho"].values

    def between(values: np.ndarray, point: str) -> tuple[tuple[str, str], np.ndarray]:
        values = (values[:, 1:] + values[:, :-1]) / 2 if point != "v" else values
        values = (values[1:] + values[:-1]) / 2 if point != "u" else values
        return (f"eta_{point}", f"xi_{point}"), values

    for point in ("u", "v", "psi"):
        dimensions, wet = between(sea, point)
        ocean[f"mask_{point}"] = dimensions, np.floor(wet)
        for axis in ("lon", "lat"):
            ocean[f"{axis}_{point}"] = between(ocean[f"{axis}_rho"].values, point)
    ocean["zeta"] = 0 * ocean["temp"].isel(s_rho=0, drop=True).fillna(0)
    ocean["w"] = ocean["zeta"].expand_dims(s_w=ocean["s_w"], axis=1)
    ocean.fillna(0).drop_encoding().to_netcdf(
        folder / "ocean.nc",
        encoding={"ocean_time": {"units": "seconds since 1970-01-01", "dtype": "f8"}},
    )
    farms = pd.read_csv(case / "releases.csv").drop_duplicates("site")
    # Release a little off the coast, which the peers each draw in their own way.
    j, i = np.nonzero(ndimage.binary_erosion(sea, np.ones((3, 3))))
    open_sea = np.column_stack([ocean[name].values[j, i] for name in ("lon_rho", "lat_rho")])
    gaps = (farms[["lon", "lat"]].to_numpy()[:, None] - open_sea) * [0.5, 1]
    np.save(folder / "places.npy", open_sea[np.linalg.norm(gaps, axis=2).argmin(axis=1)])
    return len(farms)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    for name in MANY:
        parser.add_argument(f"--{name}", type=Path, required=True, metavar="PYTHON")
    arguments, peer = parser.parse_args(), Path(__file__).resolve().with_name("peer.py")
    with tempfile.TemporaryDirectory() as folder:
        sites = write_input(arguments.case, Path(folder))
        for name, copies in MANY.items():
            command = [getattr(arguments, name).absolute(), peer, name, folder]
            _, few, many = (measure([*command, n, HOURS], Path(folder)) for n in (1, 1, 1 + copies))
            steps = sites * copies * HOURS * 3600 // STEP
            show({f"{name}, ns per particle-step": 1e9 * (many.seconds - few.seconds) / steps})
        command = [
            *LICEDRIFT, "run", "--ocean", "ocean_his_*.nc", "--farms", "releases.csv", "--start",
            "2019-06-07", "--end", f"2019-06-07T{HOURS}", "--dt", STEP, "--threads", 2,
            "--no-report", "--out", Path(folder, "run"), "--overwrite", "--particles-per-hour",
        ]  # fmt: skip
        _, few, many = (measure([*command, n], arguments.case) for n in (1, 1, 2001))
        steps = licedrift.Run(Path(folder, "run")).summary["particles"]["steps"] * 2000 / 2001
        show({"licedrift, ns per particle-step": 1e9 * (many.seconds - few.seconds) / steps})


if __name__ == "__main__":
    main()
