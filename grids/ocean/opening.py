"""Open ocean files, and a reader of their frames, whether they are on a grid or on a mesh."""

from collections.abc import Mapping, Sequence
from typing import Any

from grids.ocean.files.options import Reading
from grids.ocean.files.sources import open_sources
from grids.ocean.frames.reader import FrameReader
from grids.ocean.frames.source import FrameSource
from grids.ocean.fvcom.frames import MeshFrames
from grids.ocean.fvcom.ocean import MeshOcean
from grids.ocean.keeping import opened_once
from grids.ocean.layout.ocean import Ocean
from grids.ocean.layout.series import OceanSeries


def open_ocean(
    sources: Sequence[Any], reading: Reading | None = None, needed: Sequence[str] = ()
) -> OceanSeries:
    """The ocean in some files. If they are refused, faults in the `needed` fields may be named."""
    reading = reading or Reading()
    # A run's settings are a Reading too, but all their others would be kept with the ocean.
    own = Reading.model_construct(**{name: getattr(reading, name) for name in Reading.model_fields})

    def opening() -> OceanSeries:
        files = open_sources(sources, own)
        if any(file.is_on_mesh for file in files):
            return MeshOcean(files, own)
        return Ocean(files, own, needed)

    return opened_once(sources, own, opening)


def frames_of(
    ocean: OceanSeries,
    max_depth: float,
    constants: Mapping[str, float] | None = None,
    more: Sequence[str] = (),
) -> FrameSource:
    """A reader of an ocean's frames; see FrameSource."""
    if isinstance(ocean, MeshOcean):
        return MeshFrames(ocean, max_depth, constants, more)
    assert isinstance(ocean, Ocean)
    return FrameReader(ocean, max_depth, constants, more)
