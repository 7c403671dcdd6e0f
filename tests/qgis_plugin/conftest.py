import shutil
import sysconfig

import pytest
from real_qgis import ROOT, Qgis

from planning.cli.main import main


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "chargegrid.zip"
    assert main(["plugin", f"--zip={path}"]) == 0
    return path


@pytest.fixture(scope="session")
def engine():
    """This environment's own executable, which spares most tests an installation."""
    return shutil.which("chargegrid", path=sysconfig.get_path("scripts"))


@pytest.fixture
def qgis(tmp_path, engine, need, monkeypatch):
    """A QGIS into which `chargegrid plugin` has installed the plugin."""
    qgis = Qgis(tmp_path, need)
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    assert main(["plugin"]) == 0
    if ROOT:
        (tmp_path / "engine").write_text(f'#!/bin/sh\nexec /usr/sbin/chroot /host "{engine}" "$@"\n')
        (tmp_path / "engine").chmod(0o755)
        (qgis.profile / "chargegrid" / "current").write_text(str(tmp_path / "engine"))
    return qgis
