"""The settings of `run`, `demo` and `inspect`. Those of the model itself are in dispersal."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from dispersal.parameters import Parameters
from grids.declaring import FILE, FILES, FOLDER, REQUIRED, Declared, Time, setting
from grids.reading import Reading
from grids.times import DAY, HOUR, format_period, to_seconds
from licedrift.kinds import Names, Numbers, Place, Source, Sources, Text
from licedrift.settings.common import Working, Writing

_LONGEST_RUN = 50  # years


class OceanSettings(Reading):
    """The ocean files, and how to read them."""

    ocean: Sources = setting(
        REQUIRED,
        "Input",
        FILES,
        "Ocean-model files or patterns, Zarr stores, or OPeNDAP addresses.",
    )


class LadimSettings(Declared):
    """LADiM's release files, and its layout of tracks."""

    release_columns: Names = setting(
        (), "LADiM", "names",
        "The columns of a .rls file with no header. Unset: mult release_time X Y Z farmid super.",
    )  # fmt: skip
    release_frequency: int = setting(
        HOUR, "LADiM", "s", "How often the rows of a .rls file repeat; 0 for once.", ge=0
    )
    release_grid: Literal["ocean", "norkyst-v2", "norkyst-v3"] = setting(
        "ocean", "LADiM", "", "The grid whose indices X and Y are in a .rls file."
    )
    ladim_output: Place | None = setting(
        None, "LADiM", FILE, "Also write the tracks to this file, in LADiM's ragged layout."
    )
    ladim_output_hours: int = setting(1, "LADiM", "h", "The time between its records.", ge=1)
    ladim_variables: Names = setting(
        ("pid", "X", "Y", "Z", "super", "age", "release_time", "farmid"), "LADiM", "names",
        "Its variables. There are also lon, lat, days, temp, salt and infect.",
    )  # fmt: skip
    ladim_attributes: dict[str, dict[str, str | float]] = setting(
        {}, "LADiM", "", "Attributes of its variables, ncformat among them, as a TOML table."
    )

    @model_validator(mode="after")
    def _needs_output(self) -> Self:
        if "ladim_output" not in self.model_fields_set:  # set to none, it switches them all off
            unused = ["ladim_output_hours", "ladim_variables", "ladim_attributes"]
            self.refuse_unused(unused, "without ladim_output")
        return self


class RunSettings(Working, LadimSettings, Parameters, OceanSettings):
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
    default_fish: float | None = setting(
        None, "Farms", "", "Fish at a site with neither a count nor a capacity. Unset: the median.",
        gt=0,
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
        if end - start > _LONGEST_RUN * 366 * DAY:
            raise ValueError(f"The run is {format_period(start, end)}, over {_LONGEST_RUN} years")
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


class FetchSettings(Writing):
    """What `licedrift fetch` can be told."""

    address: str = setting(
        REQUIRED, "Input", "address",
        "An OPeNDAP address. YYYY, MM and DD in it stand for each day's date.",
    )  # fmt: skip
    box: Numbers = setting(REQUIRED, "Input", "degrees", "West, south, east and north.")
    start: Time = setting(REQUIRED, "Input", "time", "The first time that is needed.")
    end: Time = setting(REQUIRED, "Input", "time", "The last time that is needed.")
    max_depth: float = setting(20.0, "Input", "m", "Levels are copied down to this depth.", gt=0)
    diffusivity: bool = setting(False, "Input", "", "Also copy the model's vertical diffusivity.")
    retries: int = setting(
        6, "Input", "", "How often a failed request is made again.", ge=0, le=100
    )
    out: Place = setting(REQUIRED, "Output", FOLDER, "Where the daily files go.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        box = self.box
        if len(box) != 4 or not (box[0] < box[2] and -90 <= box[1] < box[3] <= 90):
            raise ValueError("box must be west, south, east and north, as in 4.5 59.2 7.2 60.6")
        if self.end < self.start:
            raise ValueError("end must not be before start")
        if not self.address.startswith(("http://", "https://")):
            raise ValueError("address must begin with http:// or https://")
        return self
