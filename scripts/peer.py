"""Track passive particles with another program, in its own Python, for benchmark_peers.py.

python peer.py oceantracker|opendrift FOLDER PARTICLES_PER_SITE HOURS
"""

import sys
from pathlib import Path

import numpy as np

STEP, DEPTH = 600, 5.0  # seconds, metres


def oceantracker(folder: Path, places: np.ndarray, copies: int, hours: int) -> None:
    from oceantracker.main import OceanTracker

    model = OceanTracker()
    model.settings(
        run_output_dir=str(folder / "oceantracker"), time_step=STEP, max_run_duration=3600 * hours,
        write_tracks=False, processors=2, use_A_Z_profile=False, NUMBA_cache_code=True,
    )  # fmt: skip
    model.add_class("reader", input_dir=str(folder), file_mask="ocean.nc")
    model.add_class("dispersion", A_H=1.0, A_V=0.001)
    points = np.column_stack([places, np.full(len(places), -DEPTH)])
    model.add_class("release_groups", name="farms", points=points.tolist(), pulse_size=copies)
    if model.run() is None:
        sys.exit("OceanTracker failed")


def opendrift(folder: Path, places: np.ndarray, copies: int, hours: int) -> None:
    from opendrift.models.oceandrift import OceanDrift
    from opendrift.readers.reader_ROMS_native import Reader

    reader, model = Reader(str(folder / "ocean.nc")), OceanDrift(loglevel=30)
    model.add_reader(reader)
    for name, value in {
        "general:use_auto_landmask": False,
        "general:coastline_action": "previous",
        "drift:advection_scheme": "runge-kutta4",
        "environment:constant:horizontal_diffusivity": 1.0,
    }.items():
        model.set_config(name, value)
    lon, lat = np.repeat(places, copies, axis=0).T
    model.seed_elements(lon, lat, z=-DEPTH, time=reader.start_time)
    model.run(steps=3600 * hours // STEP, time_step=STEP, time_step_output=3600 * hours)
    print(model.num_elements_active(), "particles at the end")


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    program = {"oceantracker": oceantracker, "opendrift": opendrift}[sys.argv[1]]
    program(folder, np.load(folder / "places.npy"), *map(int, sys.argv[3:]))
