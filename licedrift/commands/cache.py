"""`licedrift cache`: what the cache folder holds, and emptying it."""

from typing import Any

from grids.ocean.frames.space import files_in
from licedrift.settings.runs import CacheSettings
from licedrift_base.cache import COASTLINES, COMPILED, FRAMES, cache_folder, frames_limit


def cache(**settings: Any) -> dict[str, Any]:
    """Say where the cache is and what it holds, after emptying it if `clear` is set.

    It holds decoded ocean frames, compiled code and cuts of the coastline. All are made again when
    needed. The environment variable LICEDRIFT_CACHE moves it, and LICEDRIFT_CACHE_GB limits the
    frames.

    Returns
    -------
    dict
        `folder`; and `frames_gb`, `frames_limit_gb`, `compiled_gb` and `coastlines_gb`.

    Examples
    --------
    >>> licedrift.cache()["frames_gb"]
    """
    chosen = CacheSettings.checked(settings)
    folder = cache_folder()
    limit = frames_limit()
    ours = {
        "frames": [path for _, _, path in files_in(folder / FRAMES)],
        "compiled": list(folder.glob(f"{COMPILED}/*.code")),
        "coastlines": list(folder.glob(f"{COASTLINES}*/*.wkb")),
    }
    if chosen.clear:  # only our own files, since the folder is the user's choice
        for files in ours.values():
            while files:
                files.pop().unlink(missing_ok=True)
    return {
        "folder": folder,
        "frames_gb": sum(size for _, size, _ in files_in(folder / FRAMES)) / 1e9,
        "frames_limit_gb": limit / 1e9,
        "compiled_gb": sum(file.stat().st_size for file in ours["compiled"]) / 1e9,
        "coastlines_gb": sum(file.stat().st_size for file in ours["coastlines"]) / 1e9,
    }
