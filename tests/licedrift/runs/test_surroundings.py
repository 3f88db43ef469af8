"""Odd folders, disks and installs, and callers with threads of their own."""

import errno
import gc
import json
import logging
import os
import pickle
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import h5py
import pytest
import shapely
from synthetic import QUICK, START, THREE_FARMS, assert_same_bits, at, packed, stirred
from xarray.backends.file_manager import FILE_CACHE

import licedrift
from grids.ocean.files.chunks import index_chunks
from licedrift import InputError
from licedrift.commands.forecast.model_file import read_model
from licedrift.runs.scenarios.finished_run import FinishedRun
from licedrift.runs.stored.locking import locked
from licedrift_base.errors import log
from licedrift_base.messages import collected_warnings
from licedrift_base.thread_pool import ThreadPool

ROOT = Path(__file__).resolve().parents[3]
SEA = stirred(hours=range(0, 49, 6))


def write_case(folder):
    folder.mkdir()
    SEA.roms().to_netcdf(folder / "ocean-1.nc")
    farms = SEA.farms(*THREE_FARMS)
    farms.to_csv(folder / "farms.csv", index=False)
    islet = shapely.Point(farms["lon"][0], farms["lat"][0] + 0.01).buffer(0.002)
    (folder / "land.geojson").write_text(shapely.to_geojson(islet))
    settings = QUICK | {"ocean": "ocean-*.nc", "farms": "farms.csv", "coast": "land.geojson"}
    settings |= {"start": str(START), "end": str(at(24)), "out": "out[1]", "report": False}
    lines = [f"{name} = {json.dumps(value)}" for name, value in settings.items()]
    (folder / "case.toml").write_text("\n".join(lines))
    return folder


@pytest.mark.parametrize("as_typed", [False, True], ids=["now", "as first released"])
def test_a_relative_coast_is_found_from_another_folder(tmp_path, monkeypatch, as_typed):
    case = write_case(tmp_path / "case")
    monkeypatch.chdir(case)
    out = case / licedrift.run("case.toml").folder
    for file in (out / "run.json", out / "state" / "state.json"):
        stored = json.loads(file.read_text())
        assert stored["settings"]["coast"] == str(case / "land.geojson")
        if as_typed:
            stored["settings"]["coast"] = "land.geojson"
            file.write_text(json.dumps(stored))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "land.geojson").write_text("another file of the same name")
    again = licedrift.reweight(out, out="again")
    assert again.summary["settings"]["coast"] == str(case / "land.geojson")
    assert len(FinishedRun(out).seaways(None, 50_000, 1))  # as site, network and serve do
    assert licedrift.report(out).exists()
    longer = licedrift.run("case/case.toml", end=at(48))
    assert longer.budget["released"] == pytest.approx(2 * again.budget["released"])


def test_brackets_in_the_names_of_folders(tmp_path):
    case = write_case(tmp_path / "fjord [2021]") / "case.toml"
    first = licedrift.run(case, end=at(48))
    assert first.folder == case.parent / "out[1]"
    assert_same_bits(licedrift.reweight(first, out=case.parent / "again[2]"), first)
    licedrift.run(case, out=case.parent / "parts[3]", shard="1/1")
    licedrift.merge(case.parent / "parts[3]", out=case.parent / "merged[4]")
    assert_same_bits(licedrift.run(case, end=at(48), out=case.parent / "merged[4]"), first)


@pytest.mark.parametrize(
    "text",
    ["ocean = " + "[" * n + "]" * n for n in (300, 50_000)]
    + ["ocean = " + "{a=" * 50_000, "seed" + ".a" * 1500 + " = 1"],
    ids=["300 lists", "50,000 lists", "tables", "dotted keys"],
)
def test_a_case_that_is_nested_too_deeply(tmp_path, command, text):
    (tmp_path / "case.toml").write_text(text)
    code, _, message = command("run", tmp_path / "case.toml")
    assert (code, message.count("\n")) == (2, 1)
    assert "case.toml is nested too deeply" in message


def test_json_that_is_nested_too_deeply(tmp_path):
    (tmp_path / "run.json").write_text("[" * 50_000)
    with pytest.raises(InputError, match="is damaged"):
        licedrift.Run(tmp_path)
    with pytest.raises(InputError, match="is not a model"):
        read_model(str(tmp_path / "run.json"))


def test_two_threads_each_get_their_own_warnings(caplog):
    caplog.set_level(logging.ERROR, "licedrift")
    both_in, first_out = threading.Barrier(2, timeout=30), threading.Event()

    def call(name):
        with collected_warnings() as warnings, closing(ThreadPool(2)) as pool:
            both_in.wait()
            log.warning("shared")
            both_in.wait()
            if name == "second":
                first_out.wait(30)
            helped = threading.Event()
            pool.queue(lambda: (log.warning(f"the {name} helper's"), helped.set()))
            helped.wait(30)
        first_out.set()
        return warnings

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(call, ["first", "second"])
    assert first == ["shared", "the first helper's"]
    assert second == ["shared", "the second helper's"]
    assert log.level == logging.ERROR


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_result_that_is_left_open_closes_when_it_is_forgotten(run):
    sea = stirred()
    finished = run(sea.roms(), sea.farms(*THREE_FARMS))
    gc.collect()
    open_before = len(FILE_CACHE)
    assert finished.density()["copepodid_density"].values.size
    gc.collect()
    assert len(FILE_CACHE) == open_before


def test_two_threads_run_and_read_at_once(run):
    """The netCDF library crashes if one thread reads results while another writes them."""
    ocean = run.write(packed(SEA.roms()))[0]

    def call(far_site):
        farms = SEA.farms(*THREE_FARMS)
        farms.loc[farms["site"] == far_site, "lon"] += 20
        for number in range(2):
            result = run(ocean, farms, 6, out=run.folder / f"{far_site}{number}", **QUICK)
            for _ in range(5):
                result.connectivity()
        return result

    with ThreadPoolExecutor(2) as pool:
        results = dict(zip("BC", pool.map(call, "BC"), strict=True))
    for site, other in ("BC", "CB"):
        warnings = str(results[site].summary["warnings"])
        assert f"({site})" in warnings
        assert f"({other})" not in warnings
    with results["B"].density() as lazy, pickle.loads(pickle.dumps(lazy)) as copy:
        assert copy["nauplius_density"].max() > 0


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr("fcntl.flock", refuse)


def test_a_killed_process_leaves_no_lock_on_a_disk_with_no_flock(tmp_path, no_flock):
    dies = (
        "import filelock, os; lock = filelock.SoftFileLock('.writing'); lock.acquire(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", dies], cwd=tmp_path, check=True)
    assert (tmp_path / ".writing").exists()
    with locked(tmp_path), pytest.raises(InputError, match="Another process"), locked(tmp_path):
        pass
    assert not (tmp_path / ".writing").exists()


def test_the_lock_of_another_machine_is_explained(tmp_path, no_flock):
    (tmp_path / ".writing").write_text("4242\nanother-node\n")
    with pytest.raises(InputError, match=r"or was killed.*delete .*\.writing"), locked(tmp_path):
        pass
    with locked(tmp_path / "new" / "run"):
        pass
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("locking", [True, False])
def test_chunks_are_found_in_a_file_that_is_open_in_the_same_hdf5(tmp_path, locking):
    """In conda-forge it is netCDF4 that has it open so; h5py stands in for it everywhere."""
    packed(SEA.roms()).to_netcdf(tmp_path / "ocean.nc")
    with h5py.File(tmp_path / "ocean.nc", "r", locking=locking) as file:
        assert index_chunks(tmp_path / "ocean.nc", "temp").shape == file["temp"].shape


def test_compiled_code_follows_a_change_in_a_subfolder(tmp_path, monkeypatch):
    monkeypatch.setenv("LICEDRIFT_CACHE", str(tmp_path / "cache"))
    (tmp_path / "grids" / "deeper").mkdir(parents=True)
    (tmp_path / "grids" / "__init__.py").touch()
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "licedrift_base", tmp_path / "licedrift_base", ignore=ignore)
    (tmp_path / "entry.py").write_text(
        "from licedrift_base.jit import compiled\n"
        "from grids.deeper.constants import SPEED\n"
        "@compiled\n"
        "def speed(): return SPEED\n"
    )
    program = "from entry import speed; print(speed(), len(speed.made.stats.cache_hits))"
    answers = []
    for value in (1, 2, 2):
        (tmp_path / "grids" / "deeper" / "constants.py").write_text(f"SPEED = {value}")
        answers.append(subprocess.check_output([sys.executable, "-Bc", program], cwd=tmp_path))
    assert [answer.split() for answer in answers] == [[b"1", b"0"], [b"2", b"0"], [b"2", b"1"]]
