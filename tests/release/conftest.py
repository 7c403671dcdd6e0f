import tarfile

import pytest
from first_release import ARCHIVE


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The folders that 0.1.0 wrote. Copy one before changing it."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(ARCHIVE) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return folder
