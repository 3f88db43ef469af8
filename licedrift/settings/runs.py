"""The settings of `run`, `demo` and `inspect`. Those of the model itself are in dispersal."""

from pathlib import Path
from typing import Self

from pydantic import model_validator

from dispersal.parameters import Parameters
from grids.declaring import FILE, FILES, FOLDER, REQUIRED, Declared, setting
from grids.times import HOUR, format_period, to_seconds
from licedrift.kinds import Names, Place, Source, Sources, Text, Time
from licedrift.settings.common import Working


class OceanSettings(Declared):
    """The ocean files, and how to read them."""

    ocean: Sources = setting(REQUIRED, "Input", FILES, "Ocean-model files, or patterns for them.")
    vertical_transform: int | None = setting(
        None, "Ocean", "", "The ROMS Vtransform, for files that do not say it.", ge=1, le=2
    )


class RunSettings(Working, Parameters, OceanSettings):
    """Everything that `licedrift run` can be told."""

    farms: Source = setting(REQUIRED, "Input", FILE, "Lice reports, or ready rates of release.")
    sites: Source | None = setting(None, "Input", FILE, "Positions and capacities of the sites.")
    start: Time = setting(
        REQUIRED, "Input", "time", "When release begins; UTC unless it has an offset."
    )
    end: Time = setting(REQUIRED, "Input", "time", "When the run ends, whole hours after start.")

    exclude_sites: Names = setting((), "Farms", "ids", "Sites to leave out.")
    fish_weight: float = setting(
        4.5, "Farms", "kg", "A site with no fish count holds its capacity over this.", gt=0
    )
    report_hold: float = setting(
        2.0, "Farms", "weeks", "How long a site's first and last count hold beyond their week.",
        ge=0, le=520,
    )  # fmt: skip
    max_snap_distance: float | None = setting(
        None, "Farms", "m", "The furthest that a site in a dry cell is moved. Unset: three cells.",
        ge=0,
    )  # fmt: skip
    coast: Text = setting(
        "osm", "Farms", FILE,
        "The real coastline, which keeps a moved site on its own side of the land and is drawn "
        "on the maps: osm, a file of land polygons, or model for the ocean model's mask alone.",
    )  # fmt: skip

    out: Place = setting(REQUIRED, "Output", FOLDER, "Where the results go.")
    tracks: bool = setting(False, "Output", "", "Also write every particle's hourly track.")
    report: bool = setting(True, "Output", "", "Make report.html and the weekly maps.")
    label: str = setting("", "Output", "", "A line that is printed on every map.")
    class_scale: float = setting(
        1.0, "Output", "",
        "Lice per fish for each copepodid-day per m² in a week; it sets the maps' classes.",
        gt=0,
    )  # fmt: skip

    @property
    def period(self) -> tuple[int, int]:
        """The start and the end, in seconds since 1970."""
        return to_seconds(self.start), to_seconds(self.end)

    @model_validator(mode="after")
    def _whole_hours(self) -> Self:
        start, end = self.period
        if end <= start:
            raise ValueError(f"The run is {format_period(start, end)}; end must be after start")
        if (end - start) % HOUR:
            raise ValueError(f"The run is {format_period(start, end)}; it must last whole hours")
        return self


class DemoSettings(Working):
    """What `licedrift demo` can be told."""

    out: Place = setting(Path("licedrift-demo"), "Output", FOLDER, "Where the demo goes.")


class ReportSettings(Declared):
    """What `licedrift report` can be told."""

    run: Place = setting(REQUIRED, "Input", FOLDER, "A finished run.")
    label: str | None = setting(None, "Output", "", "In place of the run's label.")
    class_scale: float | None = setting(
        None, "Output", "", "In place of the run's class_scale.", gt=0
    )
