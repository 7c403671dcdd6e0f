"""Reading an output folder back."""

import json
from pathlib import Path
from typing import Any

from geo.errors import InputError
from planning.output.folder import settle
from planning.output.geopackage import read_layers, require_known_format
from planning.output.inputs import pinned
from planning.record.kinds import layers_of_kind
from planning.record.restore import Layers, require_layers
from planning.record.summary import recorded_settings
from planning.study.derived import resolved
from planning.study.file import read_study
from planning.study.settings import Study


def read_folder(folder: Path) -> tuple[Study, dict[str, Any], Layers]:
    """Return the study, summary and layers of the plan in a folder."""
    if folder.name == "plan.gpkg" and folder.is_file():
        folder = folder.parent
    settle(folder)
    if missing := [
        name for name in ("summary.json", "plan.gpkg", "study.toml") if not (folder / name).is_file()
    ]:
        raise InputError(f"{folder} holds no {missing[0]}. Give the folder that 'chargegrid plan' wrote.")
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        require_known_format(int(summary["format_version"]), folder)
        recorded = recorded_settings(summary)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{folder / 'summary.json'} is damaged. Run the plan again from its study.toml."
        ) from error
    study = _as_recorded(folder / "study.toml", recorded)
    layers = read_layers(folder / "plan.gpkg")
    for kind in study.kinds:
        own = layers_of_kind(layers, kind) if len(study.kinds) > 1 else layers
        require_layers(study, own, folder / "plan.gpkg")
    return study, summary, layers


def _as_recorded(path: Path, recorded: dict[str, Any]) -> Study:
    """Read a study file, which may have been edited since. ``auto`` stays where it comes to the same."""
    automatic = resolved(Study())
    study = read_study(path, **{name: value for name, value in recorded.items() if name not in automatic})
    differing = {
        name: recorded[name] for name, value in resolved(study).items() if recorded.get(name, value) != value
    }
    return pinned(study.replace(**differing))
