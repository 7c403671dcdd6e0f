"""Finding an input on disk, and unpacking it within limits. No reader reaches the network."""

import bz2
import gzip
import re
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from geo.errors import InputError

MAX_UNZIPPED_GB = 4
MAX_ZIP_MEMBERS = 10_000
COMPRESSED = (".gz", ".bz2")


def label_of(role: str, name: object) -> str:
    """Return how messages name an input, such as ``Roads (streets.shp)``."""
    return f"{role[:1].upper()}{role[1:]} ({name})"


def local_path(path: str | Path, role: str) -> Path:
    """Return the absolute path of a file or folder that exists on this computer."""
    label = label_of(role, path)
    if re.search(r"^[/\\]vsi\w+|(^|[/\\])(https?|ftp|s3|gs|az):[/\\]", str(path), flags=re.IGNORECASE):
        raise InputError(f"{label} is a web address or a virtual path. Download the file and give its path.")
    try:
        found = Path(path).expanduser().absolute()
        if found.is_file() and not found.stat().st_size:
            raise InputError(f"{label} is an empty file. Download or export it again.")
        if found.is_file() or found.is_dir():
            return found
    except (OSError, RuntimeError) as error:
        raise InputError(f"{label} cannot be opened: {error}. Check the path.") from error
    raise InputError(f"{label} does not exist. Check the path.")


def read_bytes(path: Path, label: str, count: int = -1) -> bytes:
    """Return a file's content, or its first ``count`` bytes."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(
            f"{label} cannot be opened: {error.strerror}. Give a file that you may read, "
            "and close any program that locks it."
        ) from error


def open_zip(path: Path, label: str) -> zipfile.ZipFile:
    """Open an archive that is within the limits. Python reads no more of a member than its stated size."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{label} is damaged, or is not what its name says. Download it again.") from error
    members = archive.infolist()
    if len(members) > MAX_ZIP_MEMBERS or sum(m.file_size for m in members) > MAX_UNZIPPED_GB * 1e9:
        archive.close()
        raise InputError(
            f"{label} unzips to more than the limit of {MAX_UNZIPPED_GB} GB or {MAX_ZIP_MEMBERS:,} files. "
            "Unzip it yourself and give the one file that you need."
        )
    return archive


def decompressed(path: Path, folder: Path, label: str) -> Path:
    """Unpack one compressed file, such as ``roads.osm.bz2``, into ``folder``."""
    folder.mkdir()
    target, unpack = folder / path.stem, gzip.open if path.suffix.lower() == ".gz" else bz2.open
    try:
        with unpack(path, "rb") as packed, target.open("wb") as file:
            while file.tell() <= MAX_UNZIPPED_GB * 1e9:
                if not file.write(packed.read(2**24)):
                    return target
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label} is damaged, or is not what its name says. Download it again.") from error
    raise InputError(f"{label} unzips to more than the limit of {MAX_UNZIPPED_GB} GB. Unzip it yourself.")


def unzip(path: Path, folder: Path, label: str) -> None:
    """Unpack an archive into ``folder``, without the hidden files that macOS adds."""
    with open_zip(path, label) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            parts = [part.replace(":", "_") for part in name.parts if part.strip("./ ")]
            if member.is_dir() or not parts or any(part.startswith((".", "__MACOSX")) for part in parts):
                continue
            target = folder.joinpath(*parts)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError) as error:
                raise InputError(
                    f"{label} cannot be unzipped at {member.filename}: it is damaged, needs a password or "
                    "uses an unusual compression. Unzip it yourself and give the file that you need."
                ) from error
