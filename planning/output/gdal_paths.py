"""Giving pyogrio a path that it takes as it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pyogrio.util import vsi_path


@contextmanager
def gdal_path(path: Path) -> Iterator[Path]:
    """Yield a name for a file to read or write.

    pyogrio takes a folder such as ``Go!`` for an archive, and drops it from the path. A link then stands in.
    """
    path = path.absolute()
    if vsi_path(path) == str(path):
        yield path
        return
    with TemporaryDirectory() as scratch:
        (link := Path(scratch) / "folder").symlink_to(path.parent, target_is_directory=True)
        yield link / path.name
