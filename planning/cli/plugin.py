"""`chargegrid plugin`."""

import argparse
from pathlib import Path

from geo.errors import OutputError
from geo.log import Log
from planning.cli.plugin_files import plugin_files, zipped
from planning.cli.plugin_profile import install, usual_profiles, write_whole

TO_PUBLISH = ("author", "email", "homepage", "tracker", "repository")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--zip", type=Path, metavar="FILE", help="write the plugin, with this engine inside, for others"
    )
    where.add_argument(
        "--profile", type=Path, metavar="FOLDER", help="a QGIS profile (default: the one that QGIS opens)"
    )
    for name in TO_PUBLISH:
        parser.add_argument(f"--{name}", metavar="TEXT", help="needed only to publish on plugins.qgis.org")


def run(arguments: argparse.Namespace, log: Log) -> int:
    files = plugin_files({name: value for name in TO_PUBLISH if (value := getattr(arguments, name))})
    try:
        if arguments.zip:
            write_whole(arguments.zip, zipped({f"chargegrid/{name}": one for name, one in files.items()}))
            print(f"Written to {arguments.zip}.")
            print("In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
            return 0
        for profile in [arguments.profile] if arguments.profile else usual_profiles():
            install(files, profile, log)
            print(f"Installed into {profile}.")
    except OSError as error:
        raise OutputError(f"Cannot write the plugin: {error}. Check permissions and free space.") from error
    print("Start QGIS, or restart it, and choose Plugins > chargegrid > Plan charging stations.")
    return 0
