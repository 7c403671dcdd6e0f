"""Setting up, finding, running and cancelling the engine."""

import json
import signal
import sys
import time

import psutil
import pytest
from real_qgis import Qgis


def first_use(plugin_zip, boundary, out):
    import os

    import pyplugin_installer
    from inside_qgis import Listener, failure, named, outline, run
    from qgis.core import QgsProject

    pyplugin_installer.instance().installFromZipFile(plugin_zip)
    before = failure("plan", OUTPUT=out)
    # As QGIS's own launchers set them on Windows and macOS.
    os.environ.update(PYTHONHOME=out, PYTHONEXECUTABLE="/usr/bin/python3", PROJ_LIB=out, GDAL_DATA=out)
    engine, heard = run("setup")["ENGINE"], Listener()
    os.environ.update(PIP_NO_INDEX="1", PIP_FIND_LINKS="", PIP_CONFIG_FILE=os.devnull)
    os.environ["UV_INSTALLER_GITHUB_BASE_URL"] = f"file://{out}"  # which holds no release
    offline = failure("setup")
    progress = []
    heard.progressChanged.connect(progress.append)
    results = run("plan", heard, BOUNDARY=boundary, YEARS=2, START_YEAR=2030, EFFORT=0.02, OUTPUT=out)
    layers = QgsProject.instance().mapLayers().values()
    return {
        "before": before, "engine": engine, "offline": offline, "results": results, "outline": outline(),
        "renderers": {layer.source().rpartition("=")[2]: layer.renderer().type() for layer in layers},
        "stations": named("Stations 2031").featureCount(), "stages": heard.stages, "progress": progress,
        "alias": named("Stations 2031").fields().field("year_opened").alias(),
    }  # fmt: skip


@pytest.mark.long
def test_from_the_zip_to_a_plan_of_pittsburgh(tmp_path, plugin_zip, shared, need):
    qgis, out = Qgis(tmp_path / "QGIS für Zoë", need), tmp_path / "my plan"
    boundary = shared / "data" / "pittsburgh" / "City_Boundary.shp"
    seen = qgis.call(first_use, plugin_zip=plugin_zip, boundary=boundary, out=out)

    assert "not set up yet. Run 'Set up engine'" in seen["before"]
    assert "Check the internet connection" in seen["offline"]
    (environment,) = (qgis.profile / "chargegrid").glob("env-*")  # the failed one is gone, the good one stays
    assert seen["engine"] == str(environment / "bin" / "chargegrid")

    ((title, _, layers),) = seen["outline"]
    assert title.startswith("Plan 1: ")
    assert title.endswith("(synthetic grid and roads)")
    assert ["Buses", False] in layers
    assert seen["renderers"]["stations_2031"] != "singleSymbol"
    assert seen["alias"] == "Year opened"

    summary = json.loads((out / "summary.json").read_text())
    assert 140 < summary["area_km2"] < 155
    assert seen["stations"] == summary["years"][-1]["stations"] > 0
    assert seen["results"]["TOTAL_COST"] == summary["total_cost"]
    assert seen["results"]["REPORT"] == str(out / "report.html")
    assert "Searching for the cheapest plan" in seen["stages"]
    assert len(set(seen["progress"])) > 3


def cancel_runs(out):
    """Cancel tasks, as the dialog's button does, once their processes are at work."""
    import os
    import subprocess
    import time

    from inside_qgis import Listener
    from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext

    def descendants(pid):
        found = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True).stdout.split()
        return [one for child in map(int, found) for one in (child, *descendants(child))]

    def wait(done):
        while not done():
            QgsApplication.processEvents()
            time.sleep(0.05)

    def cancelled(name, stage, least, **parameters):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"chargegrid:{name}")
        context, heard, ended = QgsProcessingContext(), Listener(), []
        parameters.update(EFFORT=1000, OUTPUT=f"{out}/{name}")
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, heard)
        task.executed.connect(lambda worked, results: ended.append(worked))
        QgsApplication.taskManager().addTask(task)
        wait(lambda: ended or (stage in " ".join(heard.stages) and len(descendants(os.getpid())) >= least))
        started = descendants(os.getpid())
        heard.cancel()
        wait(lambda: ended)
        return {"started": started, "worked": ended[0], "loaded": len(context.layersToLoadOnCompletion())}

    return [
        cancelled("plan", "Searching", 1),
        cancelled("sweep", "Planning", 4, VARY="evs", VALUES="1000,2000,3000", WORKERS=2),
    ]


def test_cancelling_leaves_no_process_and_no_result(qgis, tmp_path):
    plan, sweep = qgis.call(cancel_runs, out=tmp_path)
    assert len(plan["started"]) >= 1
    assert len(sweep["started"]) >= 4
    alive = {one.pid for one in psutil.process_iter(["status"]) if one.info["status"] != psutil.STATUS_ZOMBIE}
    for run in (plan, sweep):
        assert not alive & set(run["started"])
        assert not run["worked"]
        assert run["loaded"] == 0
    assert not (tmp_path / "plan" / "plan.gpkg").exists()
    assert not (tmp_path / "sweep" / "sweep.csv").exists()


def test_ctrl_c_in_qgis_process_ends_the_engine(qgis, tmp_path):
    process = qgis.start_process("run", "chargegrid:plan", "--", "EFFORT=1000", "OUTPUT=out")
    while process.poll() is None and not (tmp_path / "out").exists():
        time.sleep(0.1)
    (engine,) = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert "Cancelled" in process.communicate()[1]
    assert not engine.is_running()


def try_engines(engines, good, old_python, out):
    import os

    from inside_qgis import failure
    from processing.core.ProcessingConfig import ProcessingConfig

    said = {}
    for name, engine in engines.items():
        os.environ["CHARGEGRID_ENGINE"] = engine
        said[name] = failure("plan", OUTPUT=out)
    del os.environ["CHARGEGRID_ENGINE"]
    ProcessingConfig.setSettingValue("CHARGEGRID_ENGINE", engines["missing"])
    said["setting"] = failure("plan", OUTPUT=out)
    ProcessingConfig.setSettingValue("CHARGEGRID_ENGINE", good)
    said["input"] = failure("plan", EVS="900,800", YEARS=2, OUTPUT=out)
    said["no plan"] = failure("stress", OUTPUT=out)
    said["python"] = failure("setup", PYTHON=old_python)
    return said


def test_each_fault_of_an_engine_says_what_to_do(qgis, engine, tmp_path):
    def script(name, text):
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
        return tmp_path / name

    engines = {
        "missing": tmp_path / "nothing",
        "other": sys.executable,
        "broken": script("broken", f'exec "{sys.executable}" -S "{engine}" "$@"'),
        "old": script("old", "echo chargegrid 0.0.7"),
        "killed": script("killed", f'[ "$1" = --version ] && exec "{engine}" "$@"; kill -9 $$'),
    }
    as_3_9 = "import sys; sys.version_info = (3, 9, 0); exec(sys.argv[1])"
    old_python = script("python3.9", f'exec "{sys.executable}" -c "{as_3_9}" "$3"')
    said = qgis.call(try_engines, engines=engines, good=engine, old_python=old_python, out=tmp_path / "out")

    assert "does not start (No such file or directory). Correct the variable" in said["missing"]
    assert "is not the chargegrid executable" in said["other"]
    assert "No module named 'planning'" in said["broken"]
    assert "is version 0.0.7, and this plugin needs" in said["old"]
    assert "ended by signal 9" in said["killed"]
    assert "Correct Settings > Options > Processing" in said["setting"]
    assert said["input"] == "evs must not fall from one year to the next."
    assert "No plan is on the map" in said["no plan"]
    assert "it is Python 3.9" in said["python"]
    assert "Install Python 3.11 or later" in said["python"]
