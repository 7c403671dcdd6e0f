"""What 0.1.0 documented still runs."""

import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from planning import read_plan
from planning.cli.main import main

PAGE = Path(__file__).with_name("documented.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"(?ms)^## (\S+)\n\n```python\n(.*?)^```", PAGE))
COMMANDS = re.findall(r"(?m)^chargegrid (.*)", PAGE.replace("\\\n", ""))
ON_AN_OLD_FOLDER = {  # the command, what makes it brief, and a file that it writes
    "export out --year 2031 --out town_2031.json": ("", "town_2031.json"),
    "evaluate out --stations my_sites.csv --out evaluated": ("", "evaluated/report.html"),
    "stress out --runs 50 --out out": ("--runs 2 --workers 1", "out/stress.html"),
    "simulate out --year 2031 --stays lognormal": ("--runs 2 --days 1 --workers 1", "out/simulation.html"),
    "sweep study.toml --vary budget --values 1e6,1.5e6,2e6": ("--workers 1", "out/sweep.html"),
    "ensemble study.toml --runs 20": ("--runs 2 --workers 1", "out/ensemble.html"),
}


@pytest.fixture
def desk(released, tmp_path, monkeypatch):
    """A working folder with the files that the examples name."""
    for name in ("out", "."):
        shutil.copytree(released / "own_files", tmp_path / name, dirs_exist_ok=True)
    (tmp_path / "my_sites.csv").write_text("longitude,latitude,chargers\n-80.001,40.401,6\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_readmes_example_runs(desk, capsys):
    exec(EXAMPLES["README.md"], {})
    *table, cost = capsys.readouterr().out.splitlines()
    assert table[0].split() == ["bus_id", "chargers", "rejection"]
    assert 0 < float(cost) == read_plan("my-plan").total_cost <= 8e6


@pytest.mark.parametrize("page", sorted(EXAMPLES.keys() - {"README.md"}))
def test_the_manuals_examples_run(page, desk, capsys):
    exec(EXAMPLES[page], {})
    assert capsys.readouterr().out or (desk / "council.html").exists()


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_is_understood(line, monkeypatch):
    words = shlex.split(line, comments=True)
    monkeypatch.setattr(import_module(f"planning.cli.{words[0]}"), "run", lambda arguments, log: 7)
    assert main(words) == 7


@pytest.mark.parametrize("line", ON_AN_OLD_FOLDER)
def test_commands_work_on_what_it_wrote(line, desk):
    brief, written = ON_AN_OLD_FOLDER[line]
    assert line in COMMANDS
    assert main([*line.split(), *brief.split()]) == 0
    assert (desk / written).stat().st_size > 1000
