"""The measured cells that are built in. tools/fit_cells.py writes their files."""

from pathlib import Path

from ...base.errors import unknown
from ...base.files import PathLike

FOLDER = Path(__file__).with_name("measured")


def battery_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def battery_path(name: PathLike) -> tuple[Path, list[str]]:
    """The user's own file, or else a built-in cell's, and a warning if the one hides the other."""
    path, key = Path(name), str(name).lower()
    try:
        exists, is_folder = path.exists(), path.is_dir()
    except OSError:  # Reading it will name the cause.
        return path, []
    if key in battery_names():
        if exists and not is_folder:
            return path, [f"{name} is a file here, so it was read in place of the built-in cell of that name."]
        return FOLDER / f"{key}.toml", []
    if exists or path.suffix or len(path.parts) > 1:
        return path, []
    raise unknown("battery file or built-in cell", str(name), battery_names())
