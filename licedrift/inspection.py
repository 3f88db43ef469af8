"""What some ocean files hold, and whether they can drive a run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from dispersal.parameters import Parameters
from grids.errors import InputError, counted, listing
from grids.frames import FrameReader
from grids.ocean import Ocean
from grids.reading import Reading
from grids.times import format_duration, format_period
from licedrift.messages import collected_warnings
from licedrift.settings.runs import OceanSettings
from licedrift.tables.any_table import read_table

_CENTRED = ("temperature", "salinity")


@dataclass(frozen=True)
class Inspection:
    """Facts about ocean files, and what stands in the way of a run with the default settings."""

    facts: dict[str, str]
    problems: list[str]
    warnings: list[str]

    @property
    def usable(self) -> bool:
        """Whether the files can drive a run as they are."""
        return not self.problems

    def __str__(self) -> str:
        lines = [f"{name:<13}{fact}" for name, fact in self.facts.items()]
        if "table" in self.facts:
            return "\n".join(lines)
        verdict = (
            "These files can drive a run."
            if self.usable
            else "These files cannot drive a run as they are:"
        )
        return "\n".join([*lines, "", verdict, *(f"- {problem}" for problem in self.problems)])


def inspect(ocean: Any, **settings: Any) -> Inspection:
    """Describe ocean files, taken together as a run would, and try their first and last frame.

    A table is described too. Files that are neither raise InputError.
    """
    chosen = OceanSettings.checked({"ocean": ocean} | settings)
    with collected_warnings() as warnings:
        if all(map(_is_table, chosen.ocean)):
            chosen.refuse_unused(Reading.model_fields, "on a table.")
            facts = [_table_facts(source) for source in chosen.ocean]
            joined = {key: "; ".join(one.get(key, "-") for one in facts) for key in facts[0]}
            return Inspection(joined, [], warnings)
        with Ocean(chosen.ocean, chosen) as opened:
            return Inspection(_facts(opened), _problems(opened), warnings)


def _is_table(source: Any) -> bool:
    if not isinstance(source, str):
        return isinstance(source, pd.DataFrame)
    if not (path := Path(source).expanduser()).is_file():
        return False
    with path.open("rb") as file:
        return not (file.read(4).startswith((b"CDF", b"\x89HDF")) or ".nc" in path.name)


def _table_facts(source: Any) -> dict[str, str]:
    rows = read_table(source)
    facts = {"table": rows.attrs["kind"], "rows": f"{len(rows):,}"}
    if "site" in rows:
        facts["sites"] = f"{rows['site'].nunique():,}"
    if "date" in rows:
        facts["dates"] = f"{rows['date'].min():%Y-%m-%d} to {rows['date'].max():%Y-%m-%d}"
    return facts | {"columns": listing(rows.columns[rows.notna().any()], 20)}


def _facts(ocean: Ocean) -> dict[str, str]:
    grid, times = ocean.grid, ocean.times
    rows, columns = grid.sea.shape
    projection = "none: the grid is curvilinear"
    if grid.projection:
        operation = grid.projection.crs.coordinate_operation
        projection = operation.method_name if operation else "longitude and latitude"
    spacing = f", {format_duration(ocean.spacing)} apart" if len(times) > 1 else ""
    names = {role: field.first.name for role, field in ocean.fields.items()}
    facts = {
        "files": f"{len(ocean.files)}: {listing((file.name for file in ocean.files), 3)}",
        "title": ocean.title,
        "grid": f"{columns} x {rows} cells of {grid.cell_size:,.0f} m, {grid.sea.mean():.0%} sea",
        "area": f"lon {grid.lon.min():.3f} to {grid.lon.max():.3f}, "
        f"lat {grid.lat.min():.3f} to {grid.lat.max():.3f}",
        "projection": projection,
        "levels": ocean.levels.describe(),
        "time": f"{format_period(*times[[0, -1]])} UTC, {counted(len(times), 'frame')}{spacing}",
        "currents": f"{names['u']}, {names['v']}: {ocean.currents.value}",
        **{role: names.get(role, "missing") for role in _CENTRED},
        "diffusivity": names.get("diffusivity", ""),
        "sea level": names.get("zeta", ""),
        "time step": f"{Parameters().time_step(grid.cell_size)} s by default",
    }
    if overlaps := ocean.fields["u"].overlaps:
        facts["overlaps"] = f"{counted(overlaps, 'time')}; the file that starts later is used"
    return {name: fact for name, fact in facts.items() if fact}


def _problems(ocean: Ocean) -> list[str]:
    times, problems = ocean.times, []
    if len(times) < 2:
        problems.append("They hold one time only, and a run needs one before and one after.")
    # Any value lets the currents be tried where a field is missing.
    stand_ins = {role: 10.0 for role in _CENTRED if role not in ocean.fields}
    reader = FrameReader(ocean, Parameters().max_depth, stand_ins)
    for roles in [reader.roles, *([role] for role in stand_ins)]:
        try:
            ocean.frame_times(times[0], times[-1], roles)
            for time in {int(times[0]), int(times[-1])} if roles == reader.roles else ():
                reader.load(reader.begin(time), reader.columns.wet_tiles)
        except InputError as error:
            problems.append(str(error))
    return list(dict.fromkeys(problems))
