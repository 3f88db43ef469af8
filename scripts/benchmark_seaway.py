"""Time `licedrift seaway` beside an 8-direction grid search, and check both against exact paths.

    python scripts/benchmark_seaway.py

It reads the sites and coasts in ../shared/data. Run nothing else meanwhile.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import LICEDRIFT, SHARED, median_cost, show
from skimage.graph import MCP_Geometric

import licedrift

DATA = SHARED / "data"
SITES, COAST = DATA / "po3" / "sites.csv", DATA / "coast" / "west_norway_osm.geojson"
CELL = 100.0  # metres


def errors(pairs: pd.DataFrame) -> str:
    """How some pairs compare with the exact ones up to 100 km."""
    exact = pd.read_csv(DATA / "po3" / "seaway_exact.csv").query("metres <= 100e3")
    both = exact.merge(pairs, "left", ["source", "target"], suffixes=("", "_found"))
    error = 100 * (both["metres_found"] / both["metres"] - 1).abs()
    return (
        f"median {error.median():.2g} %, 99th percentile {error.quantile(0.99):.2g} %, "
        f"{error.isna().sum()} of {len(exact):,} lost"
    )


def grid_search() -> tuple[float, pd.DataFrame]:
    """scikit-image from every site. Only the searches are timed, and not making the grid."""
    from pyproj import Transformer

    sites = pd.read_csv(SITES)
    sea = licedrift.grid(SITES, CELL, coast=COAST, rule="majority", margin_km=10)
    x, y = Transformer.from_crs(4326, sea.crs_wkt, always_xy=True).transform(sites.lon, sites.lat)
    wet = np.argwhere(sea.values == 1)
    wet_x, wet_y = sea.x.values[wet[:, 1]], sea.y.values[wet[:, 0]]
    cells = wet[[np.hypot(wet_x - a, wet_y - b).argmin() for a, b in zip(x, y, strict=True)]]
    costs, start = np.where(sea == 1, CELL, np.inf), time.perf_counter()
    metres = np.array([MCP_Geometric(costs).find_costs([cell])[0][*cells.T] for cell in cells])
    seconds = time.perf_counter() - start
    source, target = np.nonzero(np.triu(np.isfinite(metres), 1))
    ids = sites["site"].to_numpy()
    found = {"source": ids[source], "target": ids[target], "metres": metres[source, target]}
    return seconds, pd.DataFrame(found)


def main() -> None:
    nation = DATA / "norway" / "sites.csv"
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "pairs.csv"
        command = [*LICEDRIFT, "seaway", "--out", out, "--overwrite"]
        area = median_cost([*command, SITES, "--coast", COAST], 5)
        ours = errors(pd.read_csv(out))
        whole = median_cost([*command, nation], 1)
    seconds, theirs = grid_search()
    per_site = whole.seconds / len(pd.read_csv(nation)) / (area.seconds / len(pd.read_csv(SITES)))
    show(
        {
            "production area 3": area,
            "  error": ours,
            "MCP_Geometric, 100 m": f"{seconds:.1f} s",
            "  its error": errors(theirs),
            "times faster": seconds / area.seconds,
            "all of Norway": whole,
            "  time per site, over the area's": per_site,
        }
    )


if __name__ == "__main__":
    main()
