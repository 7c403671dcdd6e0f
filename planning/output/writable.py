"""A result that writes its own files."""

from abc import ABC, abstractmethod
from pathlib import Path

from planning.output.folder import publishing


class Writable(ABC):
    """A command enters `publishing` before it computes the result, and so calls ``_write_files`` itself."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        with publishing(folder) as staged:
            self._write_files(staged)

    @abstractmethod
    def _write_files(self, folder: Path) -> None:
        """Write the files straight into a folder that exists."""
