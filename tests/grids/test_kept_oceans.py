"""Opened oceans in the cache: the same ocean and warnings as from the files, and never stale."""

import time

import netCDF4
import numpy as np
import pytest
from synthetic import stirred

from grids.ocean import opening
from grids.ocean.files.options import Reading
from licedrift_base.checked_files import write_checked
from licedrift_base.messages import collected_warnings


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LICEDRIFT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def opened(monkeypatch):
    """The sources that are really opened."""
    calls = []
    open_sources = opening.open_sources

    def noting(sources, reading):
        calls.append(sources)
        return open_sources(sources, reading)

    monkeypatch.setattr(opening, "open_sources", noting)
    return calls


@pytest.fixture
def path(tmp_path):
    """A file that lacks its Vtransform, and so gives a warning."""
    path = tmp_path / "ocean.nc"
    stirred().roms().drop_vars("Vtransform").to_netcdf(path)
    let_the_clock_tick(path)
    return path


def let_the_clock_tick(path):
    time.sleep(0.05 if path.stat().st_ctime_ns % 10**9 else 2.1)


def sea_and_warnings(path, **reading):
    with collected_warnings() as warnings:
        ocean = opening.open_ocean([str(path)], Reading(**reading))
    ocean.close()
    return ocean.grid.sea, warnings


def test_the_second_opening_reads_no_file_and_gives_the_same_warnings(path, opened):
    sea, warnings = sea_and_warnings(path)
    again, repeated = sea_and_warnings(path)
    assert len(opened) == 1
    np.testing.assert_array_equal(again, sea)
    assert "Vtransform" in warnings[0]
    assert repeated == warnings
    assert sea_and_warnings(path, vertical_transform=2)[1] == warnings[1:]


def test_a_kept_ocean_holds_no_lock_of_the_process_that_saved_it(path, cache):
    sea_and_warnings(path)
    [kept] = cache.rglob("*.ocean")
    assert b"SerializableLock" not in kept.read_bytes()


def test_a_changed_file_is_opened_anew(path):
    sea, _ = sea_and_warnings(path)
    with netCDF4.Dataset(path, "a") as file:
        file["mask_rho"][3, 3] = 0
    let_the_clock_tick(path)
    assert sea_and_warnings(path)[0].sum() == sea.sum() - 1


def test_a_name_from_another_folder_leads_to_the_same_file(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    sea_and_warnings(path.name)
    monkeypatch.chdir(path.parent.parent)
    [file] = opening.open_ocean([str(path)]).files
    assert file.path.samefile(path)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda kept: kept.write_bytes(kept.read_bytes()[:-9]),
        lambda kept: write_checked(kept, b"ca_module_of_another_install\nItsClass\n."),
    ],
)
def test_what_cannot_be_loaded_is_opened_anew(path, cache, opened, spoil):
    sea, _ = sea_and_warnings(path)
    [kept] = cache.rglob("*.ocean")
    spoil(kept)
    np.testing.assert_array_equal(sea_and_warnings(path)[0], sea)
    sea_and_warnings(path)
    assert len(opened) == 2
