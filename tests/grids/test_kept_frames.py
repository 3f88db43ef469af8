"""Decoded frames in the cache: the same bits with and without them, and never a stale one."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pytest
from meshes import on_mesh
from synthetic import QUICK, THREE_FARMS, Sea, assert_same_bits, packed, stirred

import licedrift
from grids.ocean.frames.source import FrameSource
from grids.ocean.frames.space import FRAME
from grids.structured.columns import PATCH, TILE, tiles_near
from licedrift import InputError

SEA = stirred(zeta=lambda x, y, z, t: np.sin(t / 7000) + 0 * x)
FARMS = SEA.farms(*THREE_FARMS)


@pytest.fixture(autouse=True)
def frames(tmp_path, monkeypatch):
    monkeypatch.setenv("LICEDRIFT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "frames"


@pytest.fixture
def decoded(monkeypatch):
    """The times of the frames that are decoded from the files."""
    times = []
    decode = FrameSource._decode

    def noting(reader, frame, tiles):
        times.append(frame.time)
        decode(reader, frame, tiles)

    monkeypatch.setattr(FrameSource, "_decode", noting)
    return times


def settled(run, ocean):
    [path] = run.write(ocean)
    time.sleep(0.05 if path.stat().st_ctime_ns % 10**9 else 2.1)  # past a tick of the disk's clock
    return path


def uncached(run, monkeypatch, *arguments, **settings):
    with monkeypatch.context() as patch:
        patch.setenv("LICEDRIFT_CACHE_GB", "0")
        return run(*arguments, **settings)


def with_flats():
    ocean = SEA.roms()
    wet = np.ones(ocean["zeta"].shape)
    wet[::2, :, 20:] = wet[1::4, :, 20:] = 0
    return ocean.assign(wetdry_mask_rho=(ocean["zeta"].dims, wet))


@pytest.mark.xdist_group("mesh")
@pytest.mark.parametrize(
    "ocean", [lambda: packed(SEA.roms()), SEA.z_levels, with_flats, lambda: on_mesh(SEA)]
)
def test_the_second_run_decodes_nothing_and_has_the_same_bits(run, ocean, decoded, monkeypatch):
    path = settled(run, ocean())
    first = run(path, FARMS, **QUICK)
    assert decoded
    decoded.clear()
    second = run(path, FARMS, **QUICK)
    assert not decoded
    assert_same_bits(first, second)
    assert first.summary["warnings"] == second.summary["warnings"]
    assert_same_bits(first, uncached(run, monkeypatch, path, FARMS, **QUICK))


def test_a_file_changed_under_the_same_size_and_time_is_read_anew(run, monkeypatch):
    path = settled(run, SEA.roms())
    before = run(path, FARMS, **QUICK)
    facts = path.stat()
    with netCDF4.Dataset(path, "a") as file:
        file["u"][3] = -file["u"][3]
    os.utime(path, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    time.sleep(0.05)
    after = run(path, FARMS, **QUICK)
    assert not after.connectivity().equals(before.connectivity())
    assert_same_bits(after, uncached(run, monkeypatch, path, FARMS, **QUICK))


@pytest.mark.parametrize(
    "other",
    [
        {"temperature": 6},
        {"max_depth": 12},
        {"vertical_transform": 1},
        {"variables": {"temperature": "warmer"}},
    ],
)
def test_another_reading_of_the_same_file_has_frames_of_its_own(run, other, monkeypatch):
    ocean = SEA.roms().drop_vars("Vtransform")
    path = settled(run, ocean.assign(warmer=(ocean["temp"].dims, ocean["temp"].values + 3)))
    run(path, FARMS, **QUICK)
    expected = uncached(run, monkeypatch, path, FARMS, **QUICK | other)
    assert_same_bits(run(path, FARMS, **QUICK | other), expected)


def test_tiles_are_added_as_other_farms_need_them(run, decoded, monkeypatch):
    sea = Sea(columns=120, u=lambda x, y, z, t: 0.1 + y / 1e5, hours=range(7))
    path = settled(run, sea.z_levels())
    both = sea.farms((5000, 7000), (70_000, 7000))
    run(path, both[:1], 6)
    assert_same_bits(run(path, both, 6), uncached(run, monkeypatch, path, both, 6))
    decoded.clear()
    run(path, both[1:], 6)
    assert not decoded


def test_damaged_frames_are_decoded_again(run, frames):
    path = settled(run, SEA.roms())
    first = run(path, FARMS, **QUICK)
    cut, zeroed, flipped, junk, *_ = sorted(frames.glob(f"*{FRAME}"))
    size = cut.stat().st_size
    os.truncate(cut, size // 2)
    zeroed.write_bytes(zeroed.read_bytes()[:8192].ljust(size, b"\0"))
    content = bytearray(flipped.read_bytes())
    content[size // 3] ^= 64
    flipped.write_bytes(content)
    junk.write_bytes(np.random.default_rng(0).bytes(size))
    assert_same_bits(first, run(path, FARMS, **QUICK))


def test_runs_that_fill_the_cache_at_once_agree(run):
    path = settled(run, SEA.roms())
    folders = [run.path("run") for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda out: run(path, FARMS, out=out, **QUICK), folders)
    for other in [*others, run(path, FARMS, **QUICK)]:
        assert_same_bits(first, other)


def test_the_limit_holds_and_the_oldest_frames_go(run, decoded, monkeypatch):
    sea = stirred(hours=range(0, 241, 24))
    paths = [settled(run, sea.roms()) for _ in range(2)]
    monkeypatch.setenv("LICEDRIFT_CACHE_GB", "0.003")
    for path in paths:
        run(path, FARMS, 240, particles_per_hour=1)
        assert 0.001 < licedrift.cache()["frames_gb"] <= 0.003
    decoded.clear()
    run(paths[1], FARMS, 240, particles_per_hour=1)
    assert not decoded
    monkeypatch.setenv("LICEDRIFT_CACHE_GB", "plenty")
    with pytest.raises(InputError, match="LICEDRIFT_CACHE_GB is 'plenty'"):
        run(paths[0], FARMS)


def test_a_cache_that_cannot_be_written_changes_nothing(run, frames, monkeypatch):
    path = settled(run, SEA.roms())
    frames.parent.mkdir()
    frames.write_text("a file where the folder should be")
    assert_same_bits(run(path, FARMS, **QUICK), uncached(run, monkeypatch, path, FARMS, **QUICK))


def test_clearing_takes_only_what_is_ours(run, frames, command):
    run(settled(run, SEA.roms()), FARMS)
    (frames / "notes.txt").write_text("mine")
    assert licedrift.cache()["frames_gb"] > 0
    code, output, _ = command("cache", "--clear")
    assert (code, "0.00 GB, of at most 8" in output) == (0, True)
    assert [file.name for file in frames.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("cells", [0, 3, 9.5, 40, np.inf])
def test_the_tiles_near_some_patches_are_those_within_reach(cells):
    patches = np.random.default_rng(1).random((20, 28)) < 0.01
    expected = np.zeros((5, 7), bool)
    for place in np.ndindex(patches.shape):
        if np.abs(np.argwhere(patches) - place).max(axis=1).min() <= np.ceil(cells / PATCH):
            expected[tuple(np.array(place) // (TILE // PATCH))] = True
    np.testing.assert_array_equal(tiles_near(patches, cells), expected)
