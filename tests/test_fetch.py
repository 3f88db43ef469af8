"""Runs and copies from an OPeNDAP server on loopback."""

import itertools

import pytest
import xarray as xr
from layouts import Norkyst
from opendap import serving
from synthetic import START, assert_same_bits, at, near

import licedrift
from licedrift import InputError

SEA = Norkyst(range(0, 72, 6))
FARM = SEA.farms((9000, 9000), until=1)
LON, LAT = FARM[["lon", "lat"]].iloc[0]
REQUEST = {"box": (LON - 0.1, LAT - 0.04, LON + 0.12, LAT + 0.04), "start": START, "end": at(60)}


@pytest.fixture
def server(run, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("grids.files._FIRST_PAUSE", 0.001)
    with serving() as server:
        server.file = run.write(SEA.forecast())[0]
        server.datasets["all"] = whole = xr.load_dataset(server.file, decode_cf=False)
        for day in range(3):
            server.datasets[f"2021/06/n-2021060{7 + day}.nc"] = whole.isel(
                time=slice(4 * day, 4 * day + 4)
            )
        yield server


def cut_every(number):
    count = itertools.count(1)
    return lambda request: "salinity" in request and next(count) % number == 0


def test_a_run_reads_an_address_through_dropped_connections(server, run):
    server.cuts = cut_every(2)
    assert_same_bits(run(f"{server.address}/all", FARM, 12), run(server.file, FARM, 12))


@pytest.mark.parametrize("path", ["all", "YYYY/MM/n-YYYYMMDD.nc"])
def test_the_copy_is_the_box_and_the_upper_levels_bit_for_bit(server, tmp_path, path, run):
    server.cuts = cut_every(2)
    files = licedrift.fetch(
        f"{server.address}/{path}", out=tmp_path / "days", max_depth=9, **REQUEST
    )
    assert [file.name for file in files] == [f"ocean-2021060{day}.nc" for day in (7, 8, 9)]
    copy = xr.concat([xr.load_dataset(file) for file in files], "time", data_vars="minimal")
    assert list(copy.depth) == [0, 1, 2, 3, 5, 7, 10]
    assert copy.sizes["X"] < SEA.columns
    source = xr.load_dataset(server.file).sel(X=copy.X, Y=copy.Y, depth=copy.depth)
    xr.testing.assert_equal(copy, source)
    tracks = (run.tracks(SEA, ocean, FARM, 12, max_depth=9) for ocean in (files, server.file))
    near(*(track.lon for track in tracks), atol=1e-6)


def test_native_roms_is_cut_too(server, tmp_path, run):
    server.datasets["roms"] = SEA.roms()
    files = licedrift.fetch(f"{server.address}/roms", out=tmp_path / "days", **REQUEST)
    assert xr.load_dataset(files[0]).sizes["s_rho"] < 20
    near(*(run.tracks(SEA, ocean, FARM, 12).lon for ocean in (files, SEA.roms())), atol=1e-6)


@pytest.mark.parametrize("path", ["all", "YYYY/MM/n-YYYYMMDD.nc"])
def test_a_missing_day_is_named_and_fetched_later(server, tmp_path, path):
    whole, address, out = dict(server.datasets), f"{server.address}/{path}", tmp_path / "days"
    server.datasets["all"] = whole["all"].drop_isel(time=range(4, 8))
    del server.datasets["2021/06/n-20210608.nc"]
    with pytest.raises(InputError, match=r"nothing for 1 day \(2021-06-08\)"):
        licedrift.fetch(address, out=out, **REQUEST)
    assert len(list(out.iterdir())) == 2
    server.datasets, server.requests = whole, []
    assert licedrift.inspect(licedrift.fetch(address, out=out, **REQUEST)).usable
    assert sum("dods?salinity" in request for request in server.requests) == 1


def test_a_server_that_keeps_failing_leaves_whole_days_only(server, tmp_path, command):
    server.cuts = lambda request: "20210608" in request and "salinity" in request
    given = ["fetch", f"{server.address}/YYYY/MM/n-YYYYMMDD.nc", "--out", tmp_path / "days"]
    given += ["--start", "2021-06-07", "--end", "2021-06-09", "--retries", 2]
    code, _, message = command(*given, "--box", *REQUEST["box"])
    assert code == 2
    assert "cannot read salinity" in message
    assert [file.name for file in (tmp_path / "days").iterdir()] == ["ocean-20210607.nc"]
    assert "another address, box or depth" in command(*given, "--box", 0, 50, 9, 70)[2]
    assert "No cell of" in command(*given, "--box", 20, 50, 21, 51, "--overwrite")[2]
