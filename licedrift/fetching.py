"""`licedrift fetch`: copy what a run needs from an OPeNDAP server, a day at a time."""

import json
import re
from contextlib import closing, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from grids.coast import Box
from grids.cutting import Cut
from grids.errors import InputError, counted, listing, log
from grids.files import NETCDF_LOCK, AbsentError, OceanFile
from grids.times import DAY
from licedrift.messages import progress
from licedrift.outputs.staging import staged_file
from licedrift.settings.runs import FetchSettings

_DATE_PARTS = re.compile(r"(?<![A-Z])(?:YYYY|MM|DD)+(?![A-Z])")
_REQUEST = "licedrift_fetch"  # the attribute that says what a file was asked to hold


def fetch(address: str, **settings: Any) -> list[Path]:
    """Copy the whole days from `start` to `end` within `box` into `out`, and return their files.

    Days that are there already are kept, so the same call resumes. If the server lacks a day, the
    others are still copied, and then InputError names it.
    """
    chosen = FetchSettings.checked({"address": address} | settings)
    first = chosen.start.date()
    days = [first + timedelta(days) for days in range((chosen.end.date() - first).days + 1)]
    paths = {day: chosen.out / f"ocean-{day:%Y%m%d}.nc" for day in days}
    request = json.dumps(chosen.model_dump(include={"address", "box", "max_depth", "diffusivity"}))
    wanted = [day for day in days if not _is_whole(paths[day], request, chosen.overwrite)]
    if len(wanted) < len(days):
        log.info(f"{counted(len(days) - len(wanted), 'day')} fetched before, and kept.")
    absent = []
    with closing(_Server(chosen)) as server, progress("Fetching", len(wanted)) as advance:
        for day in wanted:
            try:
                server.copy(day, paths[day], request)
            except AbsentError:
                absent.append(day)
            advance(str(day))
    if absent:
        raise InputError(
            f"{chosen.address} has nothing for {counted(len(absent), 'day')} ({listing(absent)}). "
            f"The other {len(days) - len(absent)} are in {chosen.out}; fetch again later, or let "
            "a run bridge the gap with max_ocean_gap."
        )
    return list(paths.values())


def _is_whole(path: Path, request: str, overwrite: bool) -> bool:
    if overwrite or not path.exists():
        return False
    with suppress(InputError), closing(OceanFile(path)) as file:
        if file.dataset.attrs.get(_REQUEST) == request:
            return bool(file.dataset.attrs["whole_day"])
    raise InputError(
        f"{path} is damaged, or was fetched with another address, box or depth; choose another "
        "folder, or replace it with --overwrite."
    )


class _Server:
    """One address for all days, or one for each."""

    def __init__(self, settings: FetchSettings) -> None:
        self._settings = settings
        self._daily = bool(_DATE_PARTS.search(settings.address))
        self._file = None if self._daily else OceanFile(settings.address, None, settings.retries)
        self._cut: Cut | None = None

    def close(self) -> None:
        if self._file:
            self._file.close()

    def copy(self, day: date, path: Path, request: str) -> None:
        settings = self._settings
        if self._daily:
            self.close()
            codes = {"YYYY": f"{day:%Y}", "MM": f"{day:%m}", "DD": f"{day:%d}"}
            address = _DATE_PARTS.sub(
                lambda run: re.sub("YYYY|MM|DD", lambda part: codes[part[0]], run[0]),
                settings.address,
            )
            self._file = OceanFile(address, None, settings.retries)
        assert self._file
        if not self._cut:
            self._cut = Cut(
                self._file, Box(*settings.box), settings.max_depth, settings.diffusivity
            )
        times = self._cut.times(self._file)
        today = np.flatnonzero(self._daily | (times // DAY == (day - date(1970, 1, 1)).days))
        if not len(today):
            raise AbsentError(str(day))
        dataset = self._cut.read(self._file, slice(today[0], today[-1] + 1))
        # A day that lacks frames is asked for again next time: the server may have them by then.
        whole = len(times) > 1 and len(today) >= DAY // np.median(np.diff(times))
        dataset.attrs |= {_REQUEST: request, "whole_day": np.int32(whole)}
        with staged_file(path, overwrite=True) as partial, NETCDF_LOCK:
            dataset.to_netcdf(partial, engine="netcdf4")
