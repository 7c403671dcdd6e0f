import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from real_qgis import Qgis


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "chargegrid.zip"
    script = Path(__file__).parents[2] / "qgis_plugin" / "package.py"
    subprocess.run([sys.executable, script, path], check=True, capture_output=True)
    return path


@pytest.fixture(scope="session")
def engine():
    """This environment's own executable, which spares most tests an installation."""
    return shutil.which("chargegrid", path=sysconfig.get_path("scripts"))


@pytest.fixture
def qgis(tmp_path, plugin_zip, engine, need):
    """A QGIS that has the plugin, and is pointed at this environment's engine."""
    qgis = Qgis(tmp_path, need)
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(qgis.profile / "python" / "plugins")
    with (qgis.profile / "QGIS" / "QGIS3.ini").open("a") as settings:
        settings.write("[PythonPlugins]\nchargegrid=true\n")
    qgis.variables["CHARGEGRID_ENGINE"] = engine
    return qgis
