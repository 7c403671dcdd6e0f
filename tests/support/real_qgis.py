"""Running functions and commands in the real QGIS, with a profile of their own."""

import inspect
import json
import os
import shutil
import subprocess
import textwrap
from pathlib import Path

SYSTEM_PATH = "/usr/bin:/bin"  # PyQGIS belongs to the system's Python
ROOT = os.environ.get("CHARGEGRID_TEST_QGIS_ROOT")  # another Debian, with its QGIS: see .ci/qgis-3.40
OFFLINE = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
"""
SCRIPT = """
import json, os, sys, traceback
sys.dont_write_bytecode = True
sys.path.insert(0, {tests!r})
{source}
def main():
    try:
        answer = {{"value": {name}(**json.loads({arguments!r}))}}
    except BaseException:
        answer = {{"error": traceback.format_exc()}}
    with open({answer!r}, "w") as file:
        json.dump(answer, file, default=repr)
    os._exit(0)
from qgis.PyQt.QtCore import QTimer
QTimer.singleShot(0, main)
"""


class Qgis:
    """A QGIS whose profile, in ``folder``, starts empty."""

    def __init__(self, folder, need):
        need(shutil.which("qgis", path=SYSTEM_PATH) and shutil.which("xvfb-run"), "QGIS with xvfb")
        self.folder, self.profile = folder, folder / "profiles" / "default"
        (self.profile / "QGIS").mkdir(parents=True)
        (self.profile / "QGIS" / "QGIS3.ini").write_text(OFFLINE)
        self.inside = ["/usr/sbin/chroot", ROOT, "env", f"--chdir={folder}"] if ROOT else []
        foreign = ("PYTHON", "CHARGEGRID_ENGINE", "VIRTUAL_ENV")
        self.variables = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.variables |= {"PATH": SYSTEM_PATH, "QGIS_CUSTOM_CONFIG_PATH": str(folder)}

    def call(self, function, **arguments):
        """Run a function's source in QGIS Desktop, where it can import `inside_qgis`."""
        script, answer = self.folder / "script.py", self.folder / "answer.json"
        answer.unlink(missing_ok=True)
        script.write_text(
            SCRIPT.format(
                tests=str(Path(__file__).parent), source=textwrap.dedent(inspect.getsource(function)),
                name=function.__name__, arguments=json.dumps(arguments, default=str), answer=str(answer),
            )
        )  # fmt: skip
        desktop = ["timeout", "900", *self.inside, "qgis", "--nologo", "--noversioncheck", "--code", script]
        ended = _finished(self._start(["xvfb-run", "-a", "-s", "-screen 0 1440x1000x24", *desktop]))
        assert answer.exists(), f"QGIS ended with status {ended.returncode}: {ended.stdout}{ended.stderr}"
        result = json.loads(answer.read_text())
        assert "error" not in result, result["error"]
        return result["value"]

    def process(self, *arguments):
        """Run qgis_process to its end."""
        return _finished(self.start_process(*arguments))

    def start_process(self, *arguments):
        """Start qgis_process. Debian's wrapper for it passes an option that it does not know."""
        program = shutil.which("qgis_process.bin", path=SYSTEM_PATH) or "qgis_process"
        return self._start([*self.inside, program, *arguments], QT_QPA_PLATFORM="offscreen")

    def _start(self, command, **variables):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, env=self.variables | variables, cwd=self.folder, **pipes)


def _finished(process):
    printed = process.communicate()
    return subprocess.CompletedProcess(process.args, process.returncode, *printed)
