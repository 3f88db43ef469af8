"""Read frames from files on a structured grid, whatever their layout, and refuse bad values.

Only the tiles that larvae are near are read, and only down to the depth that larvae reach.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from grids.ocean.files.ocean_file import OceanFile
from grids.ocean.files.packing import UNPACKED
from grids.ocean.frames.faces import centres_of, faces_of, shut_where_dry
from grids.ocean.frames.interpolation import (
    GOOD,
    Cells,
    Faces,
    Layering,
    Stored,
    count_levels,
    fill,
)
from grids.ocean.frames.source import (
    CENTRED,
    HIGHEST_TIDE,
    SPEED_LIMIT,
    FrameSource,
    bad_value,
    refuse_if_empty,
)
from grids.ocean.layout.levels import FIXED_DEPTHS, Levels
from grids.ocean.layout.masks import check_same_coast
from grids.ocean.layout.ocean import Ocean
from grids.ocean.layout.timeline import Record
from grids.structured.columns import LAND, TEMPERATURE, Frame, U, V
from licedrift_base.errors import InputError, Obstacles, log

if TYPE_CHECKING:
    from grids.ocean.frames.drying import Drying


class _Plan(NamedTuple):
    """What is to be read of the fields that share some levels."""

    levels: Levels
    layering: Layering
    wanted: np.ndarray  # over (level from the top, tile row, tile)
    cells: Cells


class FrameReader(FrameSource):
    """Fills frames from files on a structured grid."""

    ocean: Ocean

    def __init__(
        self,
        ocean: Ocean,
        max_depth: float,
        constants: Mapping[str, float] | None = None,
        more: Sequence[str] = (),
    ) -> None:
        super().__init__(ocean, max_depth, constants, more)
        self._depth = self.columns.gather(self.grid.depth).astype(np.float32)
        # Tile by tile, from shallow to deep; LAND stays first.
        by_depth = 1 + np.lexsort((self._depth[1:], self.columns.tile[1:]))
        self._by_depth = np.append(LAND, by_depth).astype(np.int32)
        in_use = [ocean.levels_of.get(role) for role in ("u", *self._centred_in_files)]
        self._tidal = ocean.holds("zeta") and (
            ocean.holds("wet")
            or "w" in more
            or any(one and one.transform != FIXED_DEPTHS for one in in_use)
        )
        self._drying: Drying | None = None
        if ocean.holds("wet"):
            from grids.ocean.frames import drying

            self._drying = drying.Drying(ocean, self.columns)
            self._in_one_piece = True  # a dry cell's nearest water can be in any tile
        self._still_factors: dict[Levels, np.ndarray] = {}
        self._faces = [faces_of(axis, self.columns, self.grid, ocean.currents) for axis in (U, V)]
        self._centres = centres_of(self.columns)
        self._neighbours = np.array([faces.neighbour for faces in self._faces])
        self._say_what_is_assumed(max_depth)

    def check_file(self, file: OceanFile) -> None:
        """Refuse a file that has another coast than the others."""
        check_same_coast(file, self.grid)

    def _fill(self, frame: Frame, tiles: np.ndarray) -> None:
        """Fill every field of a frame in the tiles of some numbers."""
        wet, sea_level = self._tide(frame.time)
        if self._drying:
            frame.values[:] = 0  # the faces that are shut differ from frame to frame
        plan = self._plan(self.ocean.levels, sea_level, tiles)
        obstacles = Obstacles()
        with obstacles.noting():
            self._fill_currents(frame, plan, wet)
        for role in self._centred:
            if role in self._constants:
                frame.values[plan.cells.columns, CENTRED[role][0]] = self._constants[role]
                continue
            if not (levels := self.ocean.levels_of[role]).matches(plan.levels):
                plan = self._plan(levels, sea_level, tiles)
            with obstacles.noting():
                self._fill_centred(frame, role, plan, wet)
        obstacles.refuse_any()
        if self._drying and wet is not None:
            frame.values[:, TEMPERATURE:] = frame.values[
                self._drying.nearest_wet(wet), TEMPERATURE:
            ]
        self._set_tide(frame, wet, sea_level)

    def _add_tide(self, frame: Frame) -> None:
        self._set_tide(frame, *self._tide(frame.time))

    def _set_tide(self, frame: Frame, wet: np.ndarray | None, sea_level: np.ndarray | None) -> None:
        if "w" in self._centred:
            frame.sea_level = sea_level
        if self._drying and wet is not None:
            above_seabed = np.zeros(len(wet)) if sea_level is None else sea_level
            frame.water_depth = self._drying.water_depth(above_seabed, wet)

    def _recipe(self) -> Any:
        levels = [self.ocean.levels_of.get(role) for role in self._centred_in_files]
        faces = [one._replace(gaps=one.gaps[:0]) for one in self._faces]
        flats = self._drying and self._drying.raised
        seabed = (self.grid.sea, self._depth, flats)
        return seabed, self.ocean.levels, levels, self.ocean.currents, faces

    def _fill_currents(self, frame: Frame, plan: _Plan, wet: np.ndarray | None) -> None:
        """Fill in the current through each cell's faces, in cells per second."""
        records = [self.ocean.fields[role].records[frame.time] for role in "uv"]
        first_faces = self.ocean.currents.first_faces
        staggered = self.ocean.currents.staggered
        stored = [self._read(records[axis], plan, first_faces[axis]) for axis in (U, V)]
        for axis in (U, V):
            first, second = (stored[axis], stored[axis]) if staggered else stored
            while True:
                faces = self._faces[axis]
                column, level, value = fill(
                    frame.values, axis, first, second, plan.layering, plan.cells,
                    _wet_only(faces, wet), (-SPEED_LIMIT, SPEED_LIMIT),
                )  # fmt: skip
                if not np.isnan(value) or len(faces.gaps):
                    break
                self._allow_coastal_gaps()
            if column != GOOD:
                name = " or ".join(one.variable.name for one in records)
                name = records[axis].variable.name if staggered else name
                raise self._bad_value(name, records[axis], column, value, plan, level)
            frame.top_speed = max(frame.top_speed, value)

    def _allow_coastal_gaps(self) -> None:
        """Most files have none, so they are looked for only once a value is found missing."""
        from grids.ocean.frames.coastal_gaps import find_coastal_gaps

        with self._lock:
            if not len(self._faces[U].gaps):
                gaps = self.columns.gather(find_coastal_gaps(self.ocean, float(self.nodes[-1])))
                self._faces = [faces._replace(gaps=gaps) for faces in self._faces]
                self._bridges_gaps = True

    def _fill_centred(self, frame: Frame, role: str, plan: _Plan, wet: np.ndarray | None) -> None:
        """A field that has no record at the frame's time is linear between the two round it."""
        field = CENTRED[role][0]
        first, *later = self.ocean.fields[role].around(frame.time)
        self._fill_record(frame, role, first, plan, wet)
        for second in later:
            columns = plan.cells.columns
            earlier = frame.values[columns, field]
            self._fill_record(frame, role, second, plan, wet)
            share = np.float32((frame.time - first.time) / (second.time - first.time))
            frame.values[columns, field] = earlier + share * (
                frame.values[columns, field] - earlier
            )

    def _fill_record(
        self, frame: Frame, role: str, record: Record, plan: _Plan, wet: np.ndarray | None
    ) -> None:
        field, limits = CENTRED[role]
        stored = self._read(record, plan)
        centres = _wet_only(self._centres, wet)
        column, level, value = fill(
            frame.values, field, stored, stored, plan.layering, plan.cells, centres, limits
        )
        variable = record.variable
        if column != GOOD:
            raise self._bad_value(variable.name, record, column, value, plan, level)
        refuse_if_empty(role, record, value)

    def _plan(self, levels: Levels, sea_level: np.ndarray | None, tiles: np.ndarray) -> _Plan:
        """Where some levels lie, and which are wanted in each tile, from the top down."""
        starts = self.columns.tile_start
        ranges = np.column_stack([starts[tiles], starts[tiles + 1]])
        fixed = levels.transform == FIXED_DEPTHS
        seabed = self._depth if fixed else np.full_like(self._depth, np.inf)
        if sea_level is None or fixed:
            factors = self._factors_at_rest(levels)
        else:
            factors = levels.column_factors(self._depth, sea_level)
        layering = Layering(levels.linear, levels.stretched, factors, seabed, self.nodes)
        counts = np.zeros(self.columns.tile_shape, int)
        counts.flat[tiles] = count_levels(layering, ranges, self._neighbours)
        wanted = np.arange(counts.max())[:, None, None] < counts
        columns = np.concatenate([self._by_depth[first:end] for first, end in ranges.tolist()])
        cells = Cells(columns, self.columns.j, self.columns.i)
        return _Plan(levels, layering, wanted, cells)

    def _factors_at_rest(self, levels: Levels) -> np.ndarray:
        if levels not in self._still_factors:
            self._still_factors[levels] = levels.column_factors(self._depth, 0.0)
        return self._still_factors[levels]

    def _read(self, record: Record, plan: _Plan, first: tuple[int, int] = (0, 0)) -> Stored:
        """The wanted part of a record, from its `first` row and column on."""
        self._use(record.variable.file)
        levels = plan.levels
        count = len(plan.wanted)
        packing = record.packing
        first_level, step = (len(levels) - count, -1) if levels.bottom_first else (0, 1)
        values = record.variable.tiles(record.index, first_level, plan.wanted[::step])
        values = np.ascontiguousarray(values[:, first[0] :, first[1] :])
        if record.variable.file.stored_name(record.variable.name).startswith("ln_"):
            with np.errstate(all="ignore"):  # the unread parts hold anything
                values = np.exp(packing.unpack(values))
            packing = UNPACKED
        top = count - 1 if levels.bottom_first else 0
        height, width = values.shape[1:]
        return Stored(values.reshape(count, -1), height, width, packing, top, step)

    def _tide(self, time: int) -> tuple[np.ndarray | None, np.ndarray | None]:
        """By column, which are wet and the sea level in metres; None for what does not change."""
        wet = self._by_column("wet", time) > 0.5 if self._drying else None
        if not self._tidal:
            return wet, None
        zeta = self._by_column("zeta", time)
        if self._drying and wet is not None:
            zeta = self._drying.sea_level(zeta, wet)
        if (bad := np.flatnonzero(~(np.abs(zeta[1:]) < HIGHEST_TIDE)) + 1).size:
            record = self.ocean.fields["zeta"].records[time]
            raise self._bad_value(record.variable.name, record, bad[0], zeta[bad[0]])
        return wet, zeta

    def _by_column(self, role: str, time: int) -> np.ndarray:
        record = self.ocean.fields[role].records[time]
        self._use(record.variable.file)
        return self.columns.gather(record.variable.values(record.index))

    def _bad_value(
        self,
        name: str,
        record: Record,
        column: int,
        value: float,
        plan: _Plan | None = None,
        level: int = 0,
    ) -> InputError:
        j = self.columns.j[column]
        i = self.columns.i[column]
        place = f"lon {self.grid.lon[j, i]:.4f}, lat {self.grid.lat[j, i]:.4f}"
        if plan and len(plan.levels) > 1:
            terms = [plan.levels.linear[level], plan.levels.stretched[level]]
            place += f", {plan.layering.factors[column] @ terms:.3g} m down"
        return bad_value(name, record, value, f"cell x = {i}, y = {j} ({place})", "wetdry_mask_rho")

    def _say_what_is_assumed(self, max_depth: float) -> None:
        """Warn of the fields that do not reach as deep as larvae go."""
        for role in ("u", *self._centred_in_files):
            if (levels := self.ocean.levels_of.get(role)) is None:
                continue
            if len(levels) == 1:
                log.warning(
                    "The ocean files give the currents on one level, so they hold at every depth. "
                    "Larvae that swim down still drift with that level's water."
                    if role == "u"
                    else f"The ocean files give {role} on one level, so it holds at every depth."
                )
                continue
            last = self._factors_at_rest(levels) @ np.array(
                [levels.linear[-1], levels.stretched[-1]]
            )
            # A whole s-grid ends a little above the seabed, and nothing is missing there.
            spacing = levels.linear[-1] - levels.linear[-2]
            whole = levels.transform != FIXED_DEPTHS and levels.linear[-1] + spacing >= 1
            short = last < np.minimum(max_depth, self._depth) - 0.01
            if short.any() and not whole:
                log.warning(
                    f"The ocean files' levels end at {last[short].min():.3g} m, but larvae go down "
                    f"to {max_depth:g} m (max_depth); they meet the last level's values down there."
                )


def _wet_only(faces: Faces, wet: np.ndarray | None) -> Faces:
    return faces if wet is None else shut_where_dry(faces, wet)
