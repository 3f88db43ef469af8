"""Settings from a file: our own TOML, or a LADiM set-up."""

import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from grids.declaring import Declared, nearest_name
from grids.errors import InputError
from licedrift.settings.describing import settings_of

_WORDS_NOT_PATHS = ("osm", "model", "published")


def read_case(case: str | PathLike[str] | None, declared: type[Declared]) -> dict[str, Any]:
    """The settings in a file, if one is named. Its paths are taken from its own folder."""
    if case is None:
        return {}
    path, settings = Path(case).expanduser(), {one.name: one for one in settings_of(declared)}
    try:
        text = path.read_text("utf-8-sig")
        if path.suffix.lower() in (".yaml", ".yml") and "ladim_output" in settings:
            from licedrift.ladim.setup import settings_from_setup

            return settings_from_setup(path, text)
        values = tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}).") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not a TOML file of settings: {error}.") from error

    def beside_file(value: Any) -> Any:
        if isinstance(value, list):
            return [beside_file(item) for item in value]
        if not isinstance(value, str) or value in _WORDS_NOT_PATHS or "://" in value:
            return value
        return str(path.parent / Path(value).expanduser())

    for name, value in values.items():
        if name not in settings:
            cure = f"the nearest is {nearest_name(name, settings)}"
            if isinstance(value, dict):
                cure = "settings stand at the top of the file, with no [section] above them"
            raise InputError(f"{path.name}: there is no setting {name}; {cure}.")
    return {name: beside_file(v) if settings[name].is_path else v for name, v in values.items()}
