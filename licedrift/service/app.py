"""The routes. None takes a path: the service reads its own run, and what that run names."""

import copy
import io
import tempfile
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from fastapi import Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel, ConfigDict, Field

from connectivity.network import copepodid_hours, strengths
from grids.errors import InputError
from grids.times import DAY, format_time
from infestation.classes import CLASS_NAMES
from licedrift._version import __version__
from licedrift.outputs.tables import write_csv
from licedrift.planning.basis import Basis
from licedrift.reporting import style
from licedrift.reporting.weeks import CLASS_COLOURS, Week, draw_week, write_geotiff
from licedrift.runs.sharing import sea_cell
from licedrift.service.jobs import MAX_WAITING, BusyError, Jobs
from licedrift.service.views import Painter, View
from licedrift.settings.planning import SiteSettings

Longitude = Annotated[float, Field(ge=-180, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Metres = Annotated[float, Query(ge=-1e7, le=1e7, description="On the chart of /api/run.")]
Pixels = Annotated[int, Query(ge=16, le=2600)]
_MOST = 100.0  # times its reported lice that a farm can be given


class Candidate(BaseModel):
    """A farm to test."""

    model_config = ConfigDict(extra="forbid")
    lon: Longitude
    lat: Latitude
    fish: float = Field(SiteSettings.model_fields["fish"].default, gt=0, le=1e8)
    females_per_fish: float = Field(
        SiteSettings.model_fields["females_per_fish"].default, gt=0, le=100
    )


def _file(content: bytes, name: str, kind: str) -> Response:
    return Response(
        content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=kind
    )


def _csv(table: pd.DataFrame, name: str) -> Response:
    file = io.BytesIO()
    write_csv(file, table)
    return _file(file.getvalue(), name, "text/csv")


class _Service:
    """A run, held ready for requests."""

    def __init__(self, run: Path) -> None:
        self.basis = basis = Basis(run)
        self.painter, self.jobs = Painter(basis), Jobs(len(basis.state.days()))
        self._hours, self._drawing = copepodid_hours(basis.matrix), threading.Lock()
        self._days = lru_cache(16)(
            lambda week: [day.tocsc() for day in basis.daily(basis.weeks[week])]
        )
        self._ids = list(basis.sites.index)

    def levels(
        self,
        level: Annotated[
            list[str] | None,
            Query(
                description="SITE:FACTOR, to scale a farm's lice; 0 fallows it. May be repeated."
            ),
        ] = None,
        only: Annotated[str | None, Query(description="Show this farm's plume alone.")] = None,
    ) -> np.ndarray:
        """What each farm's release is multiplied by."""
        factors = np.ones(len(self._ids))
        for site, _, text in (entry.rpartition(":") for entry in level or ()):
            factor = pd.to_numeric(text, errors="coerce")
            if not 0 <= factor <= _MOST:
                raise InputError(f"A level is SITE:FACTOR, with a factor from 0 to {_MOST:g}.")
            factors[self._number(site)] = factor
        return (
            factors if only is None else factors * (np.arange(len(factors)) == self._number(only))
        )

    def _number(self, site: str) -> int:
        if site not in self._ids:
            raise HTTPException(404, f"The run has no farm '{site[:80]}'.")
        return self._ids.index(site)

    def field(self, week: str, factors: np.ndarray) -> np.ndarray:
        if week not in self.basis.weeks:
            raise HTTPException(404, f"The run has no week '{week[:20]}'; see /api/run.")
        return factors @ self.basis.week(week)

    def week(self, name: str, copepodids: np.ndarray) -> Week:
        days = self.basis.weeks[name]
        return Week(name, days[0][0], (days[-1][1] - days[0][0]) / DAY, copepodids, None)

    def job(self, name: str) -> Any:
        try:
            return self.jobs.result(name)
        except KeyError:
            raise HTTPException(404, "There is no such finished job.") from None

    def describe(self) -> dict[str, Any]:
        """The run: its weeks, its farms, the chart that pictures are on, and the legend."""
        basis, base = self.basis, self.painter.base
        farms = basis.sites[["name", "lon", "lat"]].assign(
            x=base.x, y=base.y, released=basis.matrix["released"].values
        )
        weeks = [self.week(name, np.zeros(0)) for name in basis.weeks]
        return {
            "label": basis.label,
            "credit": base.chart.credit,
            "radius": basis.settings.radius,
            "depth": basis.settings.density_depth,
            "weeks": [
                {
                    "name": w.name,
                    "dates": w.dates,
                    "days": w.days,
                    "filling": w.start < basis.filled,
                }
                for w in weeks
            ],
            "farms": farms.join(strengths(basis.matrix))
            .rename_axis("site")
            .reset_index()
            .to_dict("records"),
            "chart": {
                side: getattr(base.chart, side) for side in ("left", "right", "bottom", "top")
            }
            | {"crs": base.chart.crs.to_wkt()},
            "legend": {
                "limits": self.painter.limits.tolist(),
                "colours": CLASS_COLOURS,
                "classes": CLASS_NAMES,
            },
        }

    def position(self, x: Metres, y: Metres) -> dict[str, float]:
        """The longitude and latitude of a place on the chart."""
        return dict(
            zip(("lon", "lat"), map(float, self.painter.base.chart.unproject(x, y)), strict=True)
        )

    def series(
        self, lon: float, lat: float, factors: np.ndarray
    ) -> tuple[pd.DataFrame, np.ndarray]:
        basis = self.basis
        column = basis.columns.of_cell[sea_cell(basis.grid, lon, lat)]
        days = basis.state.days()
        parts = factors * np.array(
            [day[:, [column]].toarray()[:, 0] for week in basis.weeks for day in self._days(week)]
        )
        density = parts.sum(axis=1) * DAY / np.diff(days)[:, 0]
        return pd.DataFrame(
            {"date": [format_time(day[0])[:10] for day in days], "copepodids_per_m2": density}
        ), parts.sum(axis=0)

    def links(self, site: str, factors: np.ndarray) -> pd.DataFrame:
        number = self._number(site)
        columns = {
            "sent": self._hours[number] * factors[number],
            "received": self._hours[:, number] * factors,
        }
        table = pd.DataFrame(
            {"site": self._ids, "name": self.basis.sites["name"].to_numpy()} | columns
        )
        return table[table["sent"] + table["received"] > 0]

    def download(self, week: str, factors: np.ndarray, kind: str) -> bytes:
        basis, base = self.basis, copy.copy(self.painter.base)
        shown = self.week(week, basis.columns.scatter(self.field(week, factors)))
        if (factors != 1).any():
            base.label = ". ".join(
                filter(None, [base.label, "A scenario, and not the reported lice"])
            )
        if kind == "png":
            with self._drawing, style.styled():  # matplotlib's settings are global
                return style.png(
                    draw_week(
                        shown,
                        base,
                        basis.settings.density_depth,
                        basis.settings.class_scale,
                        shown.start < basis.filled,
                    )
                )
        with tempfile.TemporaryDirectory() as folder:
            write_geotiff(Path(folder) / "map.tif", shown, basis.grid, base)
            return (Path(folder) / "map.tif").read_bytes()


def create_app(run: Path) -> FastAPI:
    """The service for a run, without its guard."""
    service = _Service(run)
    levels = Depends(service.levels)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        service.jobs.close()

    # FastAPI's own pages of documentation load their scripts from the internet.
    app = FastAPI(
        title="licedrift", version=__version__, docs_url=None, redoc_url=None, lifespan=lifespan
    )
    app.get("/api/run")(service.describe)
    app.get("/api/position")(service.position)

    @app.exception_handler(InputError)
    def refuse(_: Request, error: InputError) -> Response:
        return JSONResponse({"detail": str(error)}, 422)

    @app.get("/api/map", response_class=Response)
    def picture(
        week: str, left: Metres, top: Metres, pixel: Annotated[float, Query(ge=1, le=2e4)],
        width: Pixels, height: Pixels, job: str | None = None, factors: Any = levels,
    ) -> Response:  # fmt: skip
        """A PNG of a week's copepodid-days per m2; with `job`, of a tested site's alone."""
        field = service.job(job)[1] if job else service.field(week, factors)
        return Response(
            service.painter.picture(View(left, top, pixel, width, height), field),
            media_type="image/png",
        )

    @app.get("/api/download", response_class=Response)
    def download(week: str, format: Literal["png", "tif"], factors: Any = levels) -> Response:
        """A week's whole map with its legend, or its values as a GeoTIFF."""
        return _file(
            service.download(week, factors, format),
            f"{week}.{format}",
            "image/png" if format == "png" else "image/tiff",
        )

    @app.get("/api/point")
    def point(lon: Longitude, lat: Latitude, csv: bool = False, factors: Any = levels) -> Any:
        """Daily copepodids per m2 at a position, and the farms that they come from."""
        days, by_farm = service.series(lon, lat, factors)
        shares = [
            {"site": service.basis.sites.index[n], "share": by_farm[n] / by_farm.sum()}
            for n in np.argsort(-by_farm)
            if by_farm[n] > 0
        ]
        return (
            _csv(days, "point.csv") if csv else {"days": days.to_dict("records"), "sources": shares}
        )

    @app.get("/api/links")
    def links(site: str, csv: bool = False, factors: Any = levels) -> Any:
        """Copepodid-hours that a farm sends to each farm, and receives from it."""
        table = service.links(site, factors)
        return _csv(table, "links.csv") if csv else table.to_dict("records")

    @app.post("/api/jobs", status_code=202)
    def test_site(candidate: Candidate) -> dict[str, Any]:
        """Start testing a new farm."""
        sea_cell(service.basis.grid, candidate.lon, candidate.lat)
        given = candidate.model_dump(exclude={"lon", "lat"}) | {
            "at": (candidate.lon, candidate.lat)
        }
        try:
            return service.jobs.status(
                service.jobs.submit(SiteSettings.checked(given | {"run": run}))
            )
        except BusyError:
            raise HTTPException(429, f"{MAX_WAITING} tests are waiting; try again soon.") from None

    @app.get("/api/jobs/{name}")
    def job(name: str, csv: bool = False) -> Any:
        """A test's progress from 0 to 1, and its figures when it is done."""
        try:
            return (
                _csv(service.job(name)[0].tables["farms"], "site.csv")
                if csv
                else service.jobs.status(name)
            )
        except KeyError:
            raise HTTPException(404, "There is no such job.") from None

    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app
