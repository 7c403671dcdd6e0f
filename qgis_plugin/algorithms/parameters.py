"""The dialogs' parameters, built from the declarations that the engine writes into the plugin's zip."""

from __future__ import annotations

import json
import textwrap
from typing import Any, Sequence

from qgis import core

from ..engine.location import PLUGIN

Parameter = Any  # a QgsProcessingParameterDefinition
Declaration = Any  # a dictionary: see declarations.json
SOURCE, NUMBER = core.QgsProcessing.SourceType, core.QgsProcessingParameterNumber
SHAPES = {"point": SOURCE.TypeVectorPoint, "line": SOURCE.TypeVectorLine, "polygon": SOURCE.TypeVectorPolygon}
DECLARED = json.loads((PLUGIN / "declarations.json").read_bytes())
LABEL_WIDTH = 85  # a longer line would widen the whole dialog


def build(declared: Declaration, layers: Sequence[str]) -> Parameter:
    """Return a parameter with no value of its own, so that a study file or the preset can give one."""
    name, kind, label = declared["name"], declared["kind"], _label(declared)
    optional, file = not declared.get("required"), core.QgsProcessingParameterFile
    parents = [one for one in layers if len(layers) == 1 or name in (f"{one}_FIELD", f"{one[:-1]}_FIELD")]
    if name == "PLAN":
        return file(name, "Plan folder (empty: the plan on the map)", file.Behavior.Folder, optional=True)
    if name == "STUDY":
        return file(name, "Study file, for what is not set here", fileFilter="Study (*.toml)", optional=True)
    if declared["options"]:
        return core.QgsProcessingParameterEnum(name, label, declared["options"], False, None, optional, True)
    if kind == "layer":
        shapes = [SHAPES.get(shape, SOURCE.TypeVector) for shape in declared.get("shapes") or ["table"]]
        return core.QgsProcessingParameterFeatureSource(name, label, shapes, optional=optional)
    if name.endswith("_FIELD") and parents:  # of any type: the engine reads numbers stored as text, too
        return core.QgsProcessingParameterField(name, label, None, parents[0], optional=optional)
    if kind in ("whole", "real"):
        number, limit = (NUMBER.Type.Integer, 2**31 - 1) if kind == "whole" else (NUMBER.Type.Double, 1e15)
        least, most = declared.get("least", 0), min(declared.get("most", limit), limit)
        parameter = NUMBER(name, label, number, None, optional, least, most)
        parameter.setMetadata({"widget_wrapper": {"decimals": 2 if declared.get("most", 0) > 1e9 else 4}})
        return parameter
    plain = core.QgsProcessingParameterCrs if name == "CRS" else core.QgsProcessingParameterString
    return (file if kind == "file" else plain)(name, label, optional=optional)


def _label(declared: Declaration) -> str:
    """Name it as the engine's messages do, with its unit and default, above what it means."""
    default = "" if declared["default"] in ("", "none") else f"default {declared['default']}"
    facts = "; ".join(filter(None, [declared.get("unit"), default]))
    title = declared["name"].replace("_", " ").capitalize() + (f" ({facts})" if facts else "")
    return "\n".join([title, *textwrap.wrap(declared["help"], LABEL_WIDTH)])
