"""Getting uv, the program that finds or fetches a Python and installs the engine into it."""

from __future__ import annotations

import hashlib
import io
import os
import platform
import re
import shutil
import sys
import tarfile
import zipfile
from ast import literal_eval
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .location import program
from .network import download
from .process import output_of, run, stop_if_cancelled

VERSION = "0.13.15"
MIRROR = "UV_INSTALLER_GITHUB_BASE_URL"  # uv's own variable for a stand-in for GitHub
NO_INDEX = "--no-index"  # it has no variable, and UV_OFFLINE would also shut out links on a server
FROM_PIP = {  # pip's setting: uv's variable, and what parts its values
    "index-url": ("UV_DEFAULT_INDEX", " "),
    "extra-index-url": ("UV_EXTRA_INDEX_URL", " "),
    "find-links": ("UV_FIND_LINKS", ","),
    "trusted-host": ("UV_INSECURE_HOST", " "),
    "no-index": (NO_INDEX, " "),
    "cert": ("SSL_CERT_FILE", " "),
    "proxy": ("HTTPS_PROXY", " "),
}
CONNECTION = "Check the internet connection, and the proxy in Settings > Options > Network."


class Uv(NamedTuple):
    """The executable, and the variables and flags that send its installs where pip's would go."""

    path: Path
    variables: dict[str, str]
    flags: tuple[str, ...] = ()


def get_uv(folder: Path, python: str, feedback: QgsProcessingFeedback) -> Uv:
    """Put uv into an empty folder: with pip, which knows an organisation's mirror, or else from GitHub."""
    python = python or shutil.which("python3") or shutil.which("python") or ""
    if sys.platform == "darwin" and python == "/usr/bin/python3":  # it only offers to install Xcode's tools
        python = ""
    faults = []
    try:
        if python:
            return _with_pip(folder, python, feedback)
    except OSError as error:
        faults.append(f"With pip: {error}")
    try:
        return Uv(_from_release(folder, feedback), {})
    except (OSError, tarfile.TarError, zipfile.BadZipFile) as error:
        stop_if_cancelled(feedback)
        faults.append(f"From its release: {error}")
    raise QgsProcessingException("\n".join(["The installer, uv, cannot be fetched.", *faults, CONNECTION]))


def _with_pip(folder: Path, python: str, feedback: QgsProcessingFeedback) -> Uv:
    pip = [str(program(folder, "python")), "-I", "-X", "utf8", "-m", "pip", "--disable-pip-version-check"]
    wanted = ["--no-input", "--no-user", "--retries=1", "--only-binary=uv", f"uv~={VERSION}"]
    for command in ([python, "-I", "-m", "venv", str(folder)], [*pip, "install", *wanted]):
        worked, said = output_of(command, feedback)
        if not worked:
            raise OSError(said)
    lines: list[str] = []
    run([*pip, "config", "list"], feedback, lines.append)
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match"}  # pip's rule, where there are several indexes
    for section in ("global", "install", ":env:"):  # each wins over those before it
        for key, value in re.findall(rf"(?m)^{section}\.([\w-]+)=(.+)$", "\n".join(lines)):
            if key in FROM_PIP:
                name, separator = FROM_PIP[key]
                variables[name] = separator.join(literal_eval(value).split())
    flags = (NO_INDEX,) if variables.pop(NO_INDEX, "").lower() in ("1", "y", "yes", "t", "true", "on") else ()
    return Uv(program(folder, "uv"), {name: value for name, value in variables.items() if value}, flags)


def _from_release(folder: Path, feedback: QgsProcessingFeedback) -> Path:
    processor = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
    builds = {"win32": "x86_64-pc-windows-msvc.zip", "darwin": f"{processor}-apple-darwin.tar.gz"}
    name = "uv-" + builds.get(sys.platform, f"{processor}-unknown-linux-musl.tar.gz")
    url = f"{os.environ.get(MIRROR, 'https://github.com')}/astral-sh/uv/releases/download/{VERSION}/{name}"
    feedback.pushInfo(f"Downloading {url}")
    checksum, content = download(url + ".sha256", feedback), download(url, feedback)
    if not checksum.startswith(hashlib.sha256(content).hexdigest().encode()):
        raise OSError(f"{name} does not match its checksum.")
    path = folder / ("uv.exe" if name.endswith(".zip") else "uv")
    path.write_bytes(_unpacked(content, name, path.name))
    path.chmod(0o700)
    return path


def _unpacked(content: bytes, archive: str, file: str) -> bytes:
    if archive.endswith(".zip"):
        with zipfile.ZipFile(io.BytesIO(content)) as zipped:
            for name in zipped.namelist():
                if Path(name).name == file:
                    return zipped.read(name)
    else:
        with tarfile.open(fileobj=io.BytesIO(content)) as packed:
            for member in packed:
                stream = packed.extractfile(member)
                if stream and Path(member.name).name == file:
                    return stream.read()
    raise OSError(f"{archive} holds no {file}.")
