"""Read frames from an ocean's files, whatever their layout, and refuse bad values."""

import threading
from collections.abc import Callable, Mapping

import numpy as np

from grids.columns import (
    DIFFUSIVITY,
    LAND,
    SALINITY,
    TEMPERATURE,
    Columns,
    Frame,
    U,
    V,
    node_depths,
)
from grids.errors import InputError, log
from grids.files import OceanFile
from grids.horizontal import check_same_coast
from grids.levels import FIXED_DEPTHS, Levels
from grids.ocean import Ocean
from grids.packing import Packing
from grids.profiles import GOOD, Cells, Faces, Layering, Stored, count_levels, fill
from grids.times import format_time
from grids.variables import Currents, Record

_SPEED_LIMIT = 10.0  # m/s; the strongest tidal races on Earth
_HIGHEST_TIDE = 20.0  # metres
_OPEN_FILES = 8
_UNTURNED = np.zeros((0, 2), np.float32)
# Each field's place in a frame, and its believable range. Models overshoot a little near rivers.
_CENTRED = {
    "temperature": (TEMPERATURE, (-5.0, 45.0)),
    "salinity": (SALINITY, (-5.0, 50.0)),
    "diffusivity": (DIFFUSIVITY, (-1e-3, 1e3)),
}
# A frame with no value as large holds only zeros, or salinity in kg/kg.
_LEAST = {"temperature": 1e-3, "salinity": 0.1}


class FrameReader:
    """Fills frames down to a depth. Several threads may each fill a frame of their own."""

    def __init__(
        self,
        ocean: Ocean,
        max_depth: float,
        constants: Mapping[str, float] | None = None,
        with_diffusivity: bool = False,
    ) -> None:
        self.ocean, self.grid = ocean, ocean.grid
        self.columns = Columns(self.grid.sea)
        self.nodes = node_depths(max_depth)
        self._constants = dict(constants or {})
        self._centred = ["temperature", "salinity"] + ["diffusivity"] * with_diffusivity
        self.shape = (self.columns.count, 2 + len(self._centred), len(self.nodes))  # of a frame
        self._depth = self.columns.gather(self.grid.depth).astype(np.float32)
        self._levels = {"currents": ocean.levels}
        if with_diffusivity and "diffusivity" in ocean.fields:
            self._levels["diffusivity"] = ocean.levels_of("diffusivity")
        self._tidal = "zeta" in ocean.fields and ocean.levels.transform != FIXED_DEPTHS
        self._still_factors = ocean.levels.column_factors(self._depth, 0.0)
        self._faces = [self._face_table(axis) for axis in (U, V)]
        own = np.arange(self.columns.count, dtype=np.int32)
        self._centres = Faces(own, np.ones(len(own), np.float32), _UNTURNED)
        self._neighbours = np.array([faces.neighbour for faces in self._faces])
        # Loaders of the frames from before the files begin, by time.
        self.saved: dict[int, Callable[[], Frame]] = {}
        self._recent: dict[OceanFile, None] = {}
        self._checked: set[OceanFile] = set()
        self._recent_lock = threading.Lock()
        self._warn_if_shallow(max_depth)

    @property
    def roles(self) -> list[str]:
        """The fields that are read from the files."""
        centred = [role for role in self._centred if role not in self._constants]
        return ["u", "v", *centred] + ["zeta"] * self._tidal

    @property
    def first_time(self) -> int:
        """The time of the first frame."""
        return min([*self.saved, int(self.ocean.times[0])])

    def frame_times(self, start: int, end: int, longest_gap: float | None) -> np.ndarray:
        """The times of the frames that a period needs, once it is sure that all are there."""
        first, saved = int(self.ocean.times[0]), sorted(self.saved)
        if start >= first or not saved or start < saved[0]:
            return self.ocean.frame_times(start, end, self.roles, longest_gap)
        self.ocean.refuse_gap(saved[-1], first, longest_gap)
        return np.append(
            saved, self.ocean.frame_times(first, max(end, first), self.roles, longest_gap)
        )

    def begin(self, time: int) -> Frame:
        """A frame to load tiles into: a blank one, or the saved one from before the files begin."""
        if time in self.saved:
            return self.saved[time]()
        return self.blank(time)

    def blank(self, time: int) -> Frame:
        """A frame with no tile loaded."""
        return Frame(time, np.zeros(self.shape, np.float32), ~self.columns.wet_tiles)

    def load(self, frame: Frame, tiles: np.ndarray) -> Frame:
        """Fill those of the marked tiles that the frame still lacks."""
        numbers = np.flatnonzero(tiles & ~frame.loaded)
        if not numbers.size:
            return frame
        if frame.time in self.saved:
            raise InputError(
                f"The run needs the ocean at {format_time(frame.time)} in a place where it has "
                "not saved it; add the ocean file that holds that time."
            )
        starts = self.columns.tile_start
        ranges = np.column_stack([starts[numbers], starts[numbers + 1]])
        cells = Cells(ranges, self.columns.j, self.columns.i)
        factors = self._column_factors(frame.time)
        layering, wanted = self._plan(self.ocean.levels, factors, numbers, ranges)
        self._load_currents(frame, layering, wanted, cells)
        for role in self._centred:
            field, limits = _CENTRED[role]
            if role in self._constants:
                for start, end in ranges:
                    frame.values[start:end, field] = self._constants[role]
                continue
            levels = self._levels.get(role, self.ocean.levels)
            if levels is not self.ocean.levels:
                layering, wanted = self._plan(levels, factors, numbers, ranges)
            record, stored = self._read(role, frame.time, levels, wanted)
            fault = fill(
                frame.values, field, stored, stored, layering, cells, self._centres, limits
            )
            self._refuse_fault(record.name, record, frame.time, layering, *fault)
            if fault[2] < _LEAST.get(role, 0):
                raise InputError(
                    f"{record.file.name}: {record.name} is nowhere over {fault[2]:.3g} near the "
                    f"larvae at {format_time(frame.time)}; check its units, and that the frame "
                    "was written. For a lake, give a constant."
                )
        frame.loaded |= tiles
        return frame

    def _load_currents(
        self, frame: Frame, layering: Layering, wanted: np.ndarray, cells: Cells
    ) -> None:
        staggered = self.ocean.currents is Currents.STAGGERED
        records, stored = zip(
            *(self._read(role, frame.time, self.ocean.levels, wanted) for role in "uv"), strict=True
        )
        for axis in (U, V):
            pair = (stored[axis], stored[axis]) if staggered else stored
            column, level, value = fill(
                frame.values, axis, pair[0], pair[1],
                layering, cells, self._faces[axis], (-_SPEED_LIMIT, _SPEED_LIMIT),
            )  # fmt: skip
            name = records[axis].name if staggered else " or ".join(r.name for r in records)
            self._refuse_fault(name, records[axis], frame.time, layering, column, level, value)
            frame.top_speed = max(frame.top_speed, value)

    def _plan(
        self, levels: Levels, factors: np.ndarray, tiles: np.ndarray, ranges: np.ndarray
    ) -> tuple[Layering, np.ndarray]:
        """Where the levels lie, and which are wanted in each tile, from the top down."""
        fixed = levels.transform == FIXED_DEPTHS
        seabed = self._depth if fixed else np.full_like(self._depth, np.inf)
        layering = Layering(levels.first, levels.second, factors, seabed, self.nodes)
        counts = np.zeros(self.columns.tile_shape, int)
        counts.flat[tiles] = count_levels(layering, ranges, self._neighbours)
        return layering, np.arange(counts.max())[:, None, None] < counts

    def _read(
        self, role: str, time: int, levels: Levels, wanted: np.ndarray
    ) -> tuple[Record, Stored]:
        record = self._record(role, time)
        count, packing = len(wanted), record.packing
        first_level, step = (len(levels) - count, -1) if levels.bottom_first else (0, 1)
        values = record.file.stored(record.name, record.index, first_level, wanted[::step])
        if record.name.startswith("ln_"):
            with np.errstate(all="ignore"):  # the unread parts hold anything
                values = np.exp(packing.unpack(values))
            packing = Packing(*np.array([1, 0, np.nan, np.nan], np.float32))
        top, (_, height, width) = count - 1 if levels.bottom_first else 0, values.shape
        return record, Stored(values.reshape(count, -1), height, width, packing, top, step)

    def _record(self, role: str, time: int) -> Record:
        """A field's record. Files that the run has passed are closed, to keep memory flat."""
        record = self.ocean.fields[role].records[time]
        if record.file not in self._checked:
            check_same_coast(record.file, self.grid)
            self._checked.add(record.file)
        with self._recent_lock:
            self._recent.pop(record.file, None)
            self._recent[record.file] = None
            if len(self._recent) > _OPEN_FILES:
                oldest = next(iter(self._recent))
                del self._recent[oldest]
                oldest.close()
        return record

    def _column_factors(self, time: int) -> np.ndarray:
        if not self._tidal:
            return self._still_factors
        record = self._record("zeta", time)
        zeta = self.columns.gather(record.file.values(record.name, record.index))
        if (bad := np.flatnonzero(~(np.abs(zeta[1:]) < _HIGHEST_TIDE)) + 1).size:
            raise self._bad_value(record.name, record, time, bad[0], "", zeta[bad[0]])
        return self.ocean.levels.column_factors(self._depth, zeta)

    def _refuse_fault(
        self,
        name: str,
        record: Record,
        time: int,
        layering: Layering,
        column: int,
        level: int,
        value: float,
    ) -> None:
        if column != GOOD:
            depth = layering.factors[column] @ [layering.first[level], layering.second[level]]
            raise self._bad_value(name, record, time, column, f", {depth:.3g} m down", value)

    def _bad_value(
        self, name: str, record: Record, time: int, column: int, depth: str, value: float
    ) -> InputError:
        j, i = self.columns.j[column], self.columns.i[column]
        what, cure = f"is {value:.5g}, which cannot be right,", "check its units and its packing"
        if np.isnan(value):
            what = "is missing (a fill value)"
            cure = "the file is damaged, or its mask is wrong or has cells that fall dry"
        elif 260 < value < 320:
            cure = "if that is kelvin, set the variable's units to K"
        return InputError(
            f"{record.file.name}: {name} {what} in the sea at {format_time(time)}, by cell "
            f"x = {i}, y = {j} (lon {self.grid.lon[j, i]:.4f}, lat {self.grid.lat[j, i]:.4f}"
            f"{depth}); {cure}."
        )

    def _face_table(self, axis: int) -> Faces:
        columns, geometry = self.columns, self.grid.geometry
        cells = columns.of_cell
        # The outermost face has no cell beyond it. It takes the current of the face before it.
        if axis == U:
            beyond = np.concatenate([cells[:, 1:], cells[:, -2:-1]], axis=1)
        else:
            beyond = np.concatenate([cells[1:], cells[-2:-1]], axis=0)
        neighbour = columns.gather(beyond)
        neighbour[LAND] = LAND
        size = columns.gather(geometry.width if axis == U else geometry.height)
        directions = _UNTURNED
        if self.ocean.currents is not Currents.STAGGERED:
            angle, quarter_turn = np.zeros(columns.count), np.pi / 2
            if self.ocean.currents is Currents.EAST_NORTH:
                angle = columns.gather(geometry.angle)
                quarter_turn *= geometry.handedness
            normal = angle + (0 if axis == U else quarter_turn)
            directions = np.column_stack([np.cos(normal), np.sin(normal)]).astype(np.float32)
        return Faces(neighbour, (2 / (size + size[neighbour])).astype(np.float32), directions)

    def _warn_if_shallow(self, max_depth: float) -> None:
        levels = self.ocean.levels
        last = self._still_factors @ np.array([levels.first[-1], levels.second[-1]])
        # A whole s-grid ends a little above the seabed, and nothing is missing there.
        spacing = np.diff(levels.first, prepend=-levels.first[0])[-1]
        whole = levels.transform != FIXED_DEPTHS and levels.first[-1] + spacing >= 1
        short = last < np.minimum(max_depth, self._depth) - 0.01
        if short.any() and not whole:
            log.warning(
                f"The ocean files' levels end at {last[short].min():.3g} m, but larvae go down "
                f"to {max_depth:g} m (max_depth); they meet the last level's values down there."
            )
