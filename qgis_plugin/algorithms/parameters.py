"""The dialogs' parameters, built from the declarations that the engine writes into the plugin's zip."""

from __future__ import annotations

import json
import re
import textwrap
from typing import Any, Sequence

from qgis import core

from ..engine.location import PLUGIN

Parameter = Any  # a QgsProcessingParameterDefinition
Declaration = Any  # a dictionary: see declarations.json
SOURCE, NUMBER = core.QgsProcessing.SourceType, core.QgsProcessingParameterNumber
FILE = core.QgsProcessingParameterFile
SHAPES = {"point": SOURCE.TypeVectorPoint, "line": SOURCE.TypeVectorLine, "polygon": SOURCE.TypeVectorPolygon}
PLAIN = {
    "file": FILE,
    "raster": core.QgsProcessingParameterRasterLayer,
    "text": core.QgsProcessingParameterString,
}
SPELLINGS = {word.upper(): word for word in ("AC", "DC", "EV", "EVs", "DG", "CRS", "kW", "kWh", "kV", "UTC")}
DECLARED = json.loads((PLUGIN / "declarations.json").read_bytes())
NAMES = {one["flag"]: one["name"] for command in DECLARED.values() for one in reversed(command)}
LABEL_WIDTH = 72  # a longer line would widen the whole dialog
PLAN = "PLAN"


def build(declared: Declaration, layers: Sequence[str], *, on_top: bool) -> Parameter:
    """Return a parameter with no value of its own, so that a study file or the preset can give one."""
    name, kind, label = declared["name"], declared["kind"], _label(declared, on_top)
    optional = not declared.get("required")
    parents = [one for one in layers if len(layers) == 1 or name in (f"{one}_FIELD", f"{one[:-1]}_FIELD")]
    if name == PLAN:
        return plan_parameter()
    if name == "STUDY":
        return FILE(name, "Study file, for what is not set here", fileFilter="Study (*.toml)", optional=True)
    if name == "CRS":
        return core.QgsProcessingParameterCrs(name, label, optional=optional)
    if name.endswith("_FIELD") and parents:  # of any type: the engine reads numbers stored as text, too
        return core.QgsProcessingParameterField(name, label, None, parents[0], optional=optional)
    if kind == "choice":
        return core.QgsProcessingParameterEnum(name, label, declared["options"], False, None, optional, True)
    if kind == "layer":
        shapes = [SHAPES.get(shape, SOURCE.TypeVector) for shape in declared.get("shapes") or ["table"]]
        return core.QgsProcessingParameterFeatureSource(name, label, shapes, optional=optional)
    if kind == "files":
        return core.QgsProcessingParameterMultipleLayers(name, label, SOURCE.TypeFile, optional=optional)
    if kind == "words":
        return core.QgsProcessingParameterString(name, f"{label} One a line.", None, True, optional)
    if kind == "switch":
        return core.QgsProcessingParameterBoolean(name, label, False)
    if kind in ("whole", "real"):
        number, limit = (NUMBER.Type.Integer, 2**31 - 1) if kind == "whole" else (NUMBER.Type.Double, 1e15)
        least, most = declared.get("least", 0), declared.get("most")
        parameter = NUMBER(name, label, number, None, optional, least, min(most or limit, limit))
        parameter.setMetadata({"widget_wrapper": {"decimals": 2 if most and most > 1e9 else 4}})
        return parameter
    return PLAIN[kind](name, label, optional=optional)


def plan_parameter() -> Parameter:
    """Return the folder of an earlier plan."""
    return FILE(PLAN, "Plan folder (empty: the plan on the map)", FILE.Behavior.Folder, optional=True)


def title_of(name: str) -> str:
    """Return what the dialogs call a parameter: MAX_DG_KW is 'Max DG kW'."""
    words = " ".join(SPELLINGS.get(word, word.lower()) for word in name.split("_"))
    return words if words.startswith(("kV", "kW")) else words[0].upper() + words[1:]


def in_dialog_words(message: str) -> str:
    """Return a message of the engine with each flag in it named as in the dialogs."""
    flags = r"(?<![^\s(])--[a-z][a-z0-9-]*(?![\w=])"
    return re.sub(
        flags, lambda flag: f"'{title_of(NAMES[flag[0]])}'" if flag[0] in NAMES else flag[0], message
    )


def _label(declared: Declaration, on_top: bool) -> str:
    """Put the name, unit and default above the meaning. In the long Advanced list, the section leads."""
    title, unit, default = title_of(declared["name"]), declared.get("unit", ""), declared["default"]
    facts = [unit * (not title.endswith(f" {unit}")), f"default: {default}" * (default not in ("", "none"))]
    if any(facts):
        title += f" ({'; '.join(filter(None, facts))})"
    if "section" in declared and not on_top:
        title = f"{declared['section']} › {title}"
    lines = (title, in_dialog_words(declared["help"]))
    return "\n".join(part for line in lines for part in textwrap.wrap(line, LABEL_WIDTH))
