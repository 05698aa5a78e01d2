"""`sfcenv init`."""

from importlib import resources
from pathlib import Path

from sfcenv.errors import InputError
from sfcenv.files import write_atomically


def init(file: Path = Path("scenario.yaml"), /) -> None:
    """Write a commented starter scenario.

    Parameters
    ----------
    file
        Where to write it. An existing file is left alone.
    """
    if file.exists():
        raise InputError(f"{file} exists already; give another name")
    write_atomically(file, (resources.files("sfcenv.cli") / "starter.yaml").read_bytes())
    print(
        f"Wrote {file}. Edit it, see how it is understood with `sfcenv show`, and play it with `sfcenv run`."
    )
