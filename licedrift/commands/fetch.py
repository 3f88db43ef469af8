"""`licedrift fetch`: copy what a run needs from an OPeNDAP server, a day at a time."""

import json
import re
import time
from contextlib import closing, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from grids.ocean.files.ocean_file import AbsentError, OceanFile
from grids.ocean.subset import Cut
from grids.structured.box import Box
from licedrift.outputs.staging import staged_file
from licedrift.settings.runs import FetchSettings
from licedrift_base.errors import InputError, counted, listing, log
from licedrift_base.messages import progress
from licedrift_base.times import DAY

_DATE_PARTS = re.compile(
    r"YYYY[-_./]?MM[-_./]?DD"  # a whole date, whatever follows it
    r"|(?:MM|DD)*YYYY(?:MM|DD)*"
    r"|(?<![A-Z])(?:MM|DD)+(?=T\d|[^A-Z]|$)"  # but not within a word, such as THREDDS
)
_REQUEST = "licedrift_fetch"  # the attribute that says what a file was asked to hold
_SETTLED = "licedrift_settled"  # the attribute that says that the server will not revise the day
_SETTLES_AFTER = 30 * DAY  # a forecast gives way to an analysis, which may itself be redone


def fetch(address: str, **settings: Any) -> list[Path]:
    """Copy the whole days from `start` to `end` within `box` into `out`, and return their files.

    Days that are there already are kept, so the same call resumes, unless the server has revised
    them, as when an analysis takes the place of a forecast. If the server lacks a day, the others
    are still copied, and then InputError names it.
    """
    chosen = FetchSettings.checked({"address": address} | settings)
    first = chosen.start.date()
    days = [first + timedelta(days) for days in range((chosen.end.date() - first).days + 1)]
    paths = {day: chosen.out / f"ocean-{day:%Y%m%d}.nc" for day in days}
    request = json.dumps(chosen.model_dump(include={"address", "box", "max_depth", "diffusivity"}))
    stored = {day: _stored(paths[day], request, chosen.overwrite) for day in days}
    whole = {day for day in days if stored[day].get("whole_day")}
    wanted = [day for day in days if not (day in whole and stored[day].get(_SETTLED))]
    absent = []
    revised = []
    unchecked = []
    with closing(_Server(chosen)) as server, progress("Fetching", len(wanted)) as advance:
        for day in wanted:
            try:
                if day not in whole:
                    server.copy(day, paths[day], request)
                elif server.has_revised(day, paths[day]):
                    server.copy(day, paths[day], request)
                    revised.append(day)
            except AbsentError:
                if day not in whole:
                    absent.append(day)
                elif paths[day].stat().st_mtime < _end_of(day):
                    unchecked.append(day)
            advance(str(day))
    if kept := len(whole) - len(revised):
        log.info(f"{counted(kept, 'day')} fetched before, and kept.")
    _warn_of_forecasts([day for day in days if day not in absent], revised, unchecked)
    if absent:
        raise InputError(
            f"{chosen.address} has nothing for {counted(len(absent), 'day')} ({listing(absent)}). "
            f"The other {len(days) - len(absent)} are in {chosen.out}; fetch again later, or let "
            "a run bridge the gap with max_ocean_gap."
        )
    return list(paths.values())


def _end_of(day: date) -> int:
    """In seconds since 1970."""
    return ((day - date(1970, 1, 1)).days + 1) * DAY


def _warn_of_forecasts(days: list[date], revised: list[date], unchecked: list[date]) -> None:
    if revised:
        log.warning(
            f"The server has revised {counted(len(revised), 'day')} ({listing(revised)}), now "
            "fetched again. A run that has tracked through them keeps the old currents; start it "
            "anew to use these."
        )
    if unchecked:
        log.warning(
            f"{counted(len(unchecked), 'day')} ({listing(unchecked)}) came as a forecast, and the "
            "server no longer has the whole day; fetch the analysis from its archive."
        )
    if ahead := [day for day in days if _end_of(day) > time.time()]:
        log.warning(
            f"The currents of {counted(len(ahead), 'day')} ({listing(ahead)}) are a forecast; the "
            "same command fetches the analysis once the server has it."
        )


def _stored(path: Path, request: str, overwrite: bool) -> dict[Any, Any]:
    """The attributes of a day that was fetched before; none if it is to be fetched anew."""
    if overwrite or not path.exists():
        return {}
    with suppress(InputError), closing(OceanFile(path)) as file:
        if file.dataset.attrs.get(_REQUEST) == request:
            return dict(file.dataset.attrs)
    raise InputError(
        f"{path} is damaged, or was fetched with another address, box or depth; choose another "
        "folder, or replace it with --overwrite."
    )


def _address_on(day: date, address: str) -> str:
    """An address with YYYY, MM and DD filled in."""
    codes = {"YYYY": f"{day:%Y}", "MM": f"{day:%m}", "DD": f"{day:%d}"}
    return _DATE_PARTS.sub(
        lambda parts: re.sub("YYYY|MM|DD", lambda part: codes[part[0]], parts[0]), address
    )


def _serves_forecasts(dataset: xr.Dataset) -> bool:
    """Whether it says when its forecasts began, as CF has it."""
    return any(
        "forecast_reference_time" in (name, variable.attrs.get("standard_name"))
        for name, variable in dataset.variables.items()
    )


class _Server:
    """One address for all days, or one for each day, month or year."""

    def __init__(self, settings: FetchSettings) -> None:
        self._settings = settings
        dated = _DATE_PARTS.findall(settings.address)
        self._daily = any("DD" in parts for parts in dated)
        self._file = None if dated else OceanFile(settings.address, None, settings.retries)
        self._cut: Cut | None = None

    def close(self) -> None:
        if self._file:
            self._file.close()

    def copy(self, day: date, path: Path, request: str) -> None:
        """Write a day to a file."""
        while True:
            records, whole = self._find(day)
            assert self._file and self._cut
            edition = self._file.edition
            dataset = self._cut.read(self._file, records)
            # An aggregate's first days can roll off meanwhile, which moves all its frames.
            if self._daily or self._file.look_again() == edition:
                break
        old = time.time() > _end_of(day) + _SETTLES_AFTER
        dataset.attrs |= {
            _REQUEST: request,
            # A day that lacks frames is asked for again next time: the server may have them then.
            "whole_day": np.int32(whole),
            _SETTLED: np.int32(old and not _serves_forecasts(self._file.dataset)),
        }
        with staged_file(path, overwrite=True) as partial, NETCDF_LOCK:
            dataset.to_netcdf(partial, engine="netcdf4")

    def has_revised(self, day: date, path: Path) -> bool:
        """Whether a day's last frame differs from that of its copy, as after any new model run.

        A copy that is still right must not be written again: runs know their files by the bytes.
        """
        records, whole = self._find(day)
        if not whole:
            raise AbsentError(str(day))
        assert self._file and self._cut
        last = self._cut.read(self._file, slice(records.stop - 1, records.stop))
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_cf=False) as copy:
            return any(
                not np.array_equal(field.values, copy.variables[name][-1:].values, equal_nan=True)
                for name, field in last.variables.items()
                if field.ndim > 2 and name in copy.variables
            )

    def _find(self, day: date) -> tuple[slice, bool]:
        """Open a day's address, and give its records there and whether they fill the day."""
        settings = self._settings
        address = _address_on(day, settings.address)
        if not self._file or self._file.source != address:
            self.close()
            self._file = OceanFile(address, None, settings.retries)
        if not self._cut:
            self._cut = Cut(
                self._file, Box(*settings.box), settings.max_depth, settings.diffusivity
            )
        times = self._cut.times(self._file)
        today = np.flatnonzero(self._daily | (times // DAY == _end_of(day) // DAY - 1))
        if not len(today):
            raise AbsentError(str(day))
        whole = len(times) > 1 and len(today) >= DAY // np.median(np.diff(times))
        return slice(today[0], today[-1] + 1), bool(whole)
