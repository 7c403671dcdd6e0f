"""What a planner sees in the QGIS window: the menu, the Layers panel and the Temporal Controller."""

from pathlib import Path

import pandas as pd
import pytest


def use_the_menu():
    import os

    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QTimer
    from qgis.utils import iface, unloadPlugin

    def entries():
        menus = [one.menu() for one in iface.pluginMenu().actions() if one.text() == "chargegrid"]
        buttons = [one for one in iface.pluginToolBar().actions() if "chargegrid" in one.objectName()]
        return [one for menu in menus for one in menu.actions()], buttons

    def opened_by(action):
        def close():
            for window in QgsApplication.topLevelWidgets():
                if window.isVisible() and hasattr(window, "algorithm"):
                    names.append(window.algorithm().name())
                    window.close()

        names, timer = [], QTimer()
        timer.timeout.connect(close)
        timer.start(50)
        action.trigger()
        timer.stop()
        return names

    menu, (button,) = entries()
    algorithms = QgsApplication.processingRegistry().providerById("chargegrid").algorithms()
    assert {one.text() for one in menu} == {f"{one.displayName()}…" for one in algorithms}
    assert not button.icon().isNull()
    opened = [opened_by(button), opened_by(menu[1])]
    os.remove(f"{QgsApplication.qgisSettingsDirPath()}/chargegrid/current")  # noqa: PTH107
    opened.append(opened_by(button))
    unloadPlugin("chargegrid")
    assert entries() == ([], [])
    return opened


def test_the_button_opens_the_plan_dialog_or_first_the_set_up(qgis):
    assert qgis.call(use_the_menu) == [["plan"], ["evaluate"], ["setup"]]


def two_plans_and_what_follows(folder):
    from inside_qgis import Listener, named, outline, run
    from qgis.core import QgsExpressionContextUtils, QgsProject, QgsTemporalNavigationObject
    from qgis.PyQt.QtWidgets import QAbstractButton
    from qgis.utils import iface

    small, heard = {"RADIUS_KM": 0.6, "EFFORT": 0.02, "START_YEAR": 2030}, Listener()
    first = run("plan", heard, **small, YEARS=1, EVS="50", OUTPUT=f"{folder}/first")["OUTPUT"]
    second = run("plan", **small, YEARS=3, CHARGER_COST=7000, PRICING="false", OUTPUT=f"{folder}/second")
    iface.setActiveLayer(named("Stations 2030"))  # Processing adds layers beside the active one
    few = {"RUNS": 2, "WORKERS": 1}
    results = {
        "second": second,
        "sweep": run("sweep", VARY="budget", VALUES="1e9", WORKERS=1, OUTPUT=f"{folder}/sweep"),
        "simulate": run("simulate", **few, DAYS=2, STEADY=True, OUTPUT=f"{folder}/simulate"),
        "stress": run("stress", **few, PLAN=first, OUTPUT=f"{folder}/stress"),
        "ensemble": run("ensemble", **few, PLAN=first, OUTPUT=f"{folder}/ensemble"),
    }
    panel, ticked = outline(), []

    iface.mainWindow().findChild(QAbstractButton, "mNavigationAnimated").click()
    controller = iface.mapCanvas().temporalController()
    assert controller.navigationMode() != QgsTemporalNavigationObject.NavigationMode.NavigationOff
    for frame in range(min(controller.totalFrameCount(), 10)):
        controller.setCurrentFrameNumber(frame)
        shown = [one.name() for one in QgsProject.instance().layerTreeRoot().checkedLayers()]
        start = iface.mapCanvas().temporalRange().begin().toString("yyyy-MM-dd")
        told = int(QgsExpressionContextUtils.layerScope(named("Roads (plan 2)")).variable("ticked_year"))
        ticked.append([start, told, *(name for name in shown if name.startswith("Stations"))])
    names = [layer.name() for layer in QgsProject.instance().mapLayers().values()]
    return {"results": results, "panel": panel, "ticked": ticked, "names": names, "log": heard.textLog()}


def test_each_plan_has_its_own_name_results_and_years(qgis, tmp_path):
    seen = qgis.call(two_plans_and_what_follows, folder=tmp_path)
    results, (second, first) = seen["results"], seen["panel"]

    assert [(group[0][:7], group[1]) for group in (second, first)] == [("Plan 2:", True), ("Plan 1:", False)]
    assert len(set(seen["names"])) == len(seen["names"])
    assert [node[0] for node in second[2][:2]] == [
        "Simulate days at a plan's stations (plan 2)",
        "Sweep a budget or target (plan 2)",
    ]
    assert [node[0] for node in first[2][:2]] == [
        "Share of grids with a station (plan 1)",
        "Stress-test a plan (plan 1)",
    ]
    (years,) = (node[2] for node in second[2] if node[0] == "Years")
    assert [year[:2] for year in years] == [["2030", False], ["2031", False], ["2032", True]]
    assert seen["ticked"] == [
        [f"{year}-01-01", year, f"Stations {year} (plan 2)"] for year in (2030, 2031, 2032)
    ]

    tables = {name: pd.read_csv(one["TABLE"]) for name, one in results.items() if name != "second"}
    assert tables["sweep"]["total_cost"].tolist() == [pytest.approx(results["second"]["TOTAL_COST"])]
    assert [len(tables[name]) for name in ("simulate", "stress", "ensemble")] == [24, 1, 2]
    assert tables["simulate"]["rejection_planned"].nunique() == 1  # steady
    assert all(Path(one["REPORT"]).is_file() for one in results.values())
    assert "'Network'" in seen["log"]
    assert "--network" not in seen["log"]
