"""The zip, and the rules that the plugin's source keeps."""

import ast
import configparser
import subprocess
import sys
import zipfile
from importlib.metadata import version

from qgis_plugin import package


def metadata(path):
    parser = configparser.ConfigParser()
    with zipfile.ZipFile(path) as archive:
        parser.read_string(archive.read("chargegrid/metadata.txt").decode())
    return parser["general"]


def test_the_zip_is_one_small_folder_with_a_licence_and_the_engines_version(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = archive.namelist()
    assert all(name.startswith("chargegrid/") and "__pycache__" not in name for name in names)
    assert "chargegrid/LICENSE" in names
    assert plugin_zip.stat().st_size < 25e6
    assert metadata(plugin_zip)["version"] == version("chargegrid")
    assert "author" not in metadata(plugin_zip)


def test_details_for_publishing_are_options(tmp_path):
    subprocess.run(
        [sys.executable, package.__file__, tmp_path / "a.zip", "--author", "Zoë\nname=x"], check=True
    )
    assert metadata(tmp_path / "a.zip")["author"] == "Zoë name=x"


def test_the_plugin_is_python_3_7_and_imports_only_qgis_and_the_standard_library(plugin_zip):
    imported = set()
    with zipfile.ZipFile(plugin_zip) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".py")):
            for node in ast.walk(ast.parse(archive.read(name), feature_version=(3, 7))):
                if isinstance(node, ast.Import):
                    imported |= {alias.name.partition(".")[0] for alias in node.names}
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}
