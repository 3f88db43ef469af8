"""Runs on the real files in ../shared/data."""

import numpy as np
import pandas as pd
import pytest
from synthetic import assert_budget_closes, density, near

import licedrift


def test_vestfjorden_gives_nauplii_only_and_says_why(data, command, tmp_path):
    folder = data / "vestfjorden-2016"
    code, _, _ = command(
        "run", "--ocean", folder / "Nordic_subset_day*.nc", "--sites", folder / "sites.csv",
        "--farms", folder / "lakselus_per_fisk.csv", "--out", tmp_path,
        "--start", "2016-02-02T12:00", "--end", "2016-02-04T12:00",
    )  # fmt: skip
    assert code == 0
    result = licedrift.Run(tmp_path)
    assert_budget_closes(result)
    # Steady release for two days, at 0.17 a day.
    near(result.budget["alive"] / result.budget["released"], 0.845, atol=0.01)
    daily = density(result)
    assert daily.copepodid_density.max() == 0 < daily.nauplius_density.max()
    assert "This run has nauplii only" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("folder", "start", "end", "settings"),
    [
        ("norfjords160-24h", "2015-09-07T01", "2015-09-08T00", {}),
        ("norfjords160-imr-names", "2015-09-07T01", "2015-09-07T08", {}),
        ("norfjords160-two-files", "2021-06-30T01", "2021-06-30T05", {"vertical_mixing": "model"}),
    ],
)
def test_norfjords_runs(data, tmp_path, folder, start, end, settings):
    files = data / "ocean" / folder / "*"
    area = licedrift.inspect(files).facts["area"].replace(",", "").split()
    lon, lat = (np.mean([float(area[n]), float(area[n + 2])]) for n in (1, 5))
    farm = pd.DataFrame(
        {"site": ["1"], "lon": lon, "lat": lat, "date": start, "nauplii_per_day": 1e6}
    )
    result = licedrift.run(
        ocean=files, farms=farm, start=start, end=end, out=tmp_path,
        report=False, coast="model", release_depth=1, **settings,
    )  # fmt: skip
    assert_budget_closes(result)
    assert result.summary["settings"]["dt"] == 120
    assert density(result).nauplius_density.max() > 0


@pytest.mark.parametrize(
    ("folder", "reason"),
    [
        ("croco-benguela", "the surface levels are missing"),
        ("norkyst-v2-zdepth", "lie 226 km from where its projection puts"),
        ("norkyst-v3-sdepth-transect", "no currents"),
    ],
)
def test_unusable_files_are_refused_with_their_true_reason(data, folder, reason):
    with pytest.raises(licedrift.InputError, match=reason):
        licedrift.inspect(data / "ocean" / folder / "*")


@pytest.mark.parametrize(
    ("folder", "lon", "lat", "start", "end"),
    [
        ("norkyst-v3-zdepth", 5.99, 55.95, "2025-01-31T00", "2025-01-31T04"),
        ("copernicus-glo12", -2.6, 47.25, "2025-02-06", "2025-02-09"),
    ],
)
def test_files_of_currents_alone_run_once_given_constants(
    data, tmp_path, folder, lon, lat, start, end
):
    farm = pd.DataFrame(
        {"site": ["1"], "lon": lon, "lat": lat, "date": start, "nauplii_per_day": 1e6}
    )
    case = {"ocean": data / "ocean" / folder / "*", "farms": farm, "start": start, "end": end}
    case |= {"out": tmp_path, "report": False, "coast": "model", "release_depth": 1}
    with pytest.raises(licedrift.InputError, match="temperature is missing"):
        licedrift.run(**case)
    result = licedrift.run(**case, temperature=9, salinity=34)
    assert_budget_closes(result)
    assert density(result).nauplius_density.max() > 0
