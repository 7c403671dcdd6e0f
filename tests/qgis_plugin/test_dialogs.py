"""The dialogs, which are generated from the engine's declarations."""

from planning.study.settings import SETTINGS

STUDY = """BOUNDARY:source ROADS:source DEMAND:source DEMAND_FIELD:field YEARS:number STUDY:file PLACE:string
RADIUS_KM:number CRS:crs START_YEAR:number BUSES:number SEED:number"""
PLAN = f"""{STUDY} EXISTING:source PRESET:enum EVS:string BUDGET:number NETWORK:file EXCLUDE:source
CANDIDATES:source EXISTING_FIELD:field MAX_REJECTION:number MIN_ACCESS:number ACCESS_M:number METHOD:enum
EFFORT:number TITLE:string"""
RELEASED = {
    "setup": "PYTHON:file",
    "plan": PLAN,
    "grid": STUDY,
    "evaluate": "STATIONS:source PLAN:file CHARGERS_FIELD:field YEAR_FIELD:field DEFAULT_CHARGERS:number",
    "sweep": f"{PLAN} VARY:enum VALUES:string WORKERS:number",
    "stress": "PLAN:file RUNS:number GROWTH_UNCERTAINTY:number SEED:number WORKERS:number",
}


def open_dialogs():
    """Return each parameter, with the value that its untouched dialog gives it."""
    import processing
    from qgis.core import QgsApplication, QgsProcessingContext
    from qgis.utils import loadPlugin, startPlugin, unloadPlugin

    registry = QgsApplication.processingRegistry()
    assert unloadPlugin("chargegrid")
    assert registry.providerById("chargegrid") is None
    assert loadPlugin("chargegrid")
    assert startPlugin("chargegrid")
    from chargegrid.algorithms.values import is_set

    found = {}
    for algorithm in registry.providerById("chargegrid").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        values = {name: one.parameterValue() for name, one in dialog.mainWidget().wrappers.items()}
        found[algorithm.name()] = {
            one.name(): {
                "type": one.type(),
                "label": one.description(),
                "required": not one.flags() & one.FlagOptional,
                "advanced": bool(one.flags() & one.FlagAdvanced),
                "set": is_set(values[one.name()], QgsProcessingContext()),
                "options": one.options() if one.type() == "enum" else [],
                "parent": one.parentLayerParameterName() if one.type() == "field" else None,
            }
            for one in algorithm.parameterDefinitions()
        }
        assert algorithm.shortHelpString()
    return found


def test_every_setting_is_offered_unset_and_released_parameters_stay(qgis):
    dialogs = qgis.call(open_dialogs)
    for name, released in RELEASED.items():
        assert set(released.split()) <= {f"{key}:{one['type']}" for key, one in dialogs[name].items()}

    plan = dialogs["plan"]
    assert {name.lower() for name in plan} >= {*SETTINGS, "study", "output"}
    assert [name for name, one in plan.items() if one["required"] or one["set"]] == ["OUTPUT"]
    assert 5 < sum(not one["advanced"] for one in plan.values()) < 16
    assert plan["PRICING"]["options"] == ["true", "false"]
    assert plan["PRESET"]["options"] == ["ac", "dc", "mixed", "paper"]
    assert "DC charger kW (default: 150)" in plan["DC_CHARGER_KW"]["label"]
    assert "Charger kW (default: 11; dc 150; paper 4.8)" in plan["CHARGER_KW"]["label"]
    assert plan["MAX_CHARGERS"]["type"] == "string"  # so that it takes "none"
    fields = {name: one["parent"] for name, one in plan.items() if name.endswith("_FIELD")}
    assert {name for name, parent in fields.items() if parent is None} == {"X_FIELD", "Y_FIELD"}
    assert fields["EXISTING_FIELD"] == "EXISTING"

    assert (fields["DISTRICT_FIELD"], fields["DEMAND_TABLE_FIELD"]) == ("DISTRICTS", "DEMAND_TABLE")

    assert (fields["DC_DEMAND_FIELD"], fields["AC_DEMAND_TABLE_FIELD"]) == ("DC_DEMAND", "AC_DEMAND_TABLE")

    evaluate = dialogs["evaluate"]
    assert [name for name, one in evaluate.items() if one["required"]] == ["STATIONS", "OUTPUT"]
    assert evaluate["YEAR_FIELD"]["parent"] == "STATIONS"
    assert "(default: 200)" in dialogs["stress"]["RUNS"]["label"]
