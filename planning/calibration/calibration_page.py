"""calibration.html with its charts, and the files beside it."""

import json
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from planning.calibration.checks import FEWEST_DAYS, FEWEST_SESSIONS, MOST_SITES
from planning.calibration.findings import CAVEATS, Findings, fitted_settings
from planning.look.colours import BLUE, GREEN, GREY, INK, ORANGE, VERMILION
from planning.output.tables import write_json
from planning.pages.axes import as_shares
from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.scenario.day import arrival_shares
from planning.study.settings import SETTINGS, Study
from planning.study.typed import unmistakable

TEMPLATE = Path(__file__).with_name("calibration.html")
MIDDLES = np.arange(24) + 0.5


def draw_fit(axes: Axes, result: Findings) -> None:
    """The mean cars plugged in during each hour over all sites, in the logs and in the planner's model."""
    curves = {"Observed": ("observed", INK, ".-"), "Modelled": ("modelled", VERMILION, "-")}
    _draw_days(axes, "Cars plugged in", result.summary, curves)


def draw_week(axes: Axes, result: Findings) -> None:
    """The observed cars on weekdays and at weekends. A plan is sized for the mean of all days."""
    curves = {
        "Weekdays": ("weekdays", BLUE, ".-"),
        "Weekends": ("weekends", GREEN, ".-"),
        "Modelled": ("modelled", VERMILION, "-"),
    }
    _draw_days(axes, "Weekdays and weekends", result.summary, curves)


def draw_back_test(axes: Axes, result: Findings) -> None:
    """The last third of the logs, and two forecasts of it from the days before."""
    curves = {
        "Observed": ("observed", INK, ".-"),
        "Model": ("model", VERMILION, "-"),
        "Last period repeated": ("repeat", ORANGE, "--"),
    }
    _draw_days(axes, "Back-test: cars plugged in", result.summary["back_test"], curves)


def draw_arrivals(axes: Axes, result: Findings) -> None:
    """Each hour's share of a day's sessions."""
    axes.bar(MIDDLES, arrival_shares(result.study), 0.85, color=BLUE)
    as_shares(axes.yaxis)
    _as_day(axes, "Arrivals")


def draw_stays(axes: Axes, result: Findings) -> None:
    """The stays by time of arrival. Eight cars in ten lie in the band."""
    rows = np.array(result.study.stays_by_arrival)
    edges = np.linspace(0, 24, len(rows) + 1)
    low, high = np.quantile(rows, [0.1, 0.9], axis=1, method="hazen")
    axes.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.18, linewidth=0, label="P10 to P90")
    axes.stairs(rows.mean(axis=1), edges, baseline=None, color=BLUE, linewidth=1.6, label="Mean")
    _as_day(axes, "Stay, hours")


def draw_sites(axes: Axes, result: Findings) -> None:
    """Each site's modelled peak against its observed one, in cars. On the line they agree."""
    sites = result.sites
    peak = sites["observed_peak"]
    axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    axes.plot(peak, peak * sites["fit"], "o", color=VERMILION, markersize=4, label="Its own habits")
    axes.plot(peak, peak * sites["fit_city_habits"], "x", color=BLUE, markersize=5, label="The city's habits")
    axes.set(title="Each site's peak", xlabel="Observed", ylabel="Modelled", xlim=(0, None), ylim=(0, None))
    axes.legend(loc="upper left")


def _draw_days(axes: Axes, title: str, days: dict[str, Any], curves: dict[str, tuple[str, str, str]]) -> None:
    for label, (name, colour, style) in curves.items():
        if days[name] is not None:
            axes.plot(MIDDLES, days[name], style, color=colour, label=label)
    _as_day(axes, title)


def _as_day(axes: Axes, title: str) -> None:
    top = axes.get_ylim()[1] * 1.2  # leaves room for the legend
    axes.set(title=title, xlabel="Hour", xlim=(0, 24), xticks=range(0, 25, 3), ylim=(0, top))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", ncols=3, columnspacing=1, handlelength=1.6, fontsize=9)


def study_file(result: Findings) -> str:
    """Return a study file with the fitted settings alone, so that all others follow the preset."""
    kinds = result.kinds
    summaries, has_tables = [own.summary for own in kinds.values()], len(kinds) > 1
    fleet = (
        f"sessions_per_week is for {evs:,.0f} EVs, at the logged chargers alone."
        if (evs := summaries[0]["evs"])
        else "sessions_per_week is not fitted: that needs the fleet's size, --evs."
    )
    fitted = " and ".join(
        f"{own['sessions']:,} {own['charger_class'].upper()} sessions "
        f"from {own['first_day']} to {own['last_day']}"
        for own in summaries
    )
    remarks = [
        f"Habits fitted to {fitted}. Add your inputs{' above [ac]' * has_tables}, and run: "
        "chargegrid plan study.toml --out FOLDER",
        *["To plan one kind alone, add --preset ac or --preset dc."] * has_tables,
        *CAVEATS,
        fleet,
    ]
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(remark, 108)]
    lines += ["", _line("preset", result.study)]
    for kind, own in kinds.items():
        lines += ["", f"[{kind}]"] * has_tables + [
            _line(name, own.study) for name in fitted_settings(own.study)
        ]
    return "\n".join([*lines, ""])


def _line(name: str, study: Study) -> str:
    value = getattr(study, name)
    if name == "stays_by_arrival":
        hours = 24 // len(value)
        rows = (f"    {list(row)},  # from {hours * part}:00" for part, row in enumerate(value))
        return "\n".join([f"{name} = [", *rows, "]"])
    text = unmistakable(SETTINGS[name], value, study.preset) if type(value) is float else json.dumps(value)
    return f"{name} = {text}"


def _figures(result: Findings) -> list[tuple[str, str | None]]:
    """Return one kind's charts, each with its caption."""
    drawings = [draw_fit, draw_week, draw_arrivals, draw_stays]
    drawings += [draw_sites] * bool(len(result.sites)) + [draw_back_test] * bool(result.summary["back_test"])
    figures = []
    for draw in drawings:
        with chart() as figure:
            draw(figure.add_subplot(), result)
            figures.append((embedded(figure), draw.__doc__))
    return figures


def write_calibration(result: Findings, folder: Path) -> None:
    """Write study.toml, calibration.json and calibration.html."""
    (folder / "study.toml").write_text(study_file(result), encoding="utf-8")
    write_json(result.summary, folder / "calibration.json")
    page = render(
        TEMPLATE,
        title=f"Drivers' habits at {' and '.join(map(str.upper, result.kinds))} chargers",
        whole=result.summary,
        kinds=[(own.summary, own.study, _figures(own)) for own in result.kinds.values()],
        limits={"sessions": FEWEST_SESSIONS, "sites": MOST_SITES, "days": FEWEST_DAYS},
    )
    (folder / TEMPLATE.name).write_text(page, encoding="utf-8", errors="replace")
