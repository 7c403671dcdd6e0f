"""The report's charts of spending and service."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from planning.look.colours import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from planning.look.kinds import Kind
from planning.look.wording import access_target, distance, in_currency, service, short
from planning.pages.charts import chart, embedded
from planning.record.record import Record

PARTS = {
    "cost_chargers": ("Chargers", BLUE),
    "cost_sites": ("Sites", SKY),
    "cost_dg": ("Generation", GREEN),
    "cost_upgrades": ("Transformers", GREY),
    "cost_batteries": ("Batteries", PURPLE),
    "cost_solar": ("Solar", ORANGE),
}
ORIGINAL: dict[str, Any] = {"color": GREY, "markerfacecolor": "white", "markersize": 4, "label": "Original"}
LABELLED_YEARS = 8  # with more, the values would run into each other


def charts(plan: Record, kind: Kind, original_years: list[dict[str, Any]]) -> dict[str, tuple[str, str]]:
    """Return one kind's charts as (image, title), by figure. Years without EVs have no service to show."""
    study, years = plan.study, pd.DataFrame(plan.summary["years"])
    original = pd.DataFrame(original_years) if original_years else None
    wanted = [access_target(plan.summary, year) for year in plan.summary["years"]]
    shares = {
        "access": (f"EVs within {distance(study.access_m)} of a station", wanted, "at least"),
        "rejection": ("Drivers turned away in the busiest hour", [study.max_rejection], "at most"),
        "utilisation": ("Chargers in use in the busiest hour", [study.min_utilisation], "at least"),
    }
    drawn = {}
    for name in ["cost"] * (plan.total_cost > 0) + list(shares) * bool(years["evs"].any()):
        with chart(4.6, 2.8) as figure:
            figure.set_layout_engine("none")  # fixed margins line the charts up, and save time
            axes = figure.add_axes((0.14, 0.09, 0.85, 0.71))
            if name == "cost":
                title = in_currency("Spending each year", study)
                _draw_spending(axes, years, original)
            else:
                title, targets, side = shares[name]
                _draw_share(axes, plan.summary, years, original, name)
                _draw_target(axes, plan.years, targets, side)
            _finish(axes, plan.years, kind.says(title))
            drawn[name] = embedded(figure), kind.says(title)
    return drawn


def _draw_spending(axes: Axes, years: pd.DataFrame, original: pd.DataFrame | None) -> None:
    below = np.zeros(len(years))
    for column, (label, colour) in PARTS.items():
        if column in years and years[column].any():
            axes.bar(years["year"], years[column], 0.62, below, color=colour, label=label)
            below = below + years[column].to_numpy()
    if original is not None:
        axes.plot(original["year"], original["cost"], "D", **ORIGINAL)
    _label(axes, years["year"], years["cost"], [short(cost) for cost in years["cost"]])
    axes.set_ylim(0, 1.12 * axes.dataLim.y1)
    unit, letter = (1e6, " M") if axes.dataLim.y1 >= 8e5 else (1, "")
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value / unit:,g}{letter}" if value else "0")
    )


def _draw_share(
    axes: Axes, summary: dict[str, Any], years: pd.DataFrame, original: pd.DataFrame | None, name: str
) -> None:
    served = years[years["evs"] > 0]
    axes.plot(
        served["year"],
        served[name],
        "o-",
        color=BLUE,
        markersize=4.5,
        label="This plan",
        clip_on=False,
        zorder=3,
    )
    if name == "access" and "street_access" in served and (served["street_access"] != served[name]).any():
        axes.plot(
            served["year"], served["street_access"], "s:", color=GREEN, markersize=4, label="Along streets"
        )
    if original is not None:
        before = original[original["evs"] > 0]
        axes.plot(before["year"], before[name], "D:", **ORIGINAL)
    _label(
        axes, served["year"], served[name], [service(summary, year)[name] for _, year in served.iterrows()]
    )
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value * 100:g}%" if value < 1.001 else "")
    )


def _draw_target(axes: Axes, years: tuple[int, ...], targets: list[float], side: str) -> None:
    look: dict[str, Any] = {"color": VERMILION, "linestyle": "--", "linewidth": 1.2}
    if len(set(targets)) > 1:
        axes.plot(years, targets, label="Target", **look)
    elif targets[0]:
        axes.axhline(targets[0], label=f"Target: {side} {targets[0] * 100:g}%", **look)
    axes.set_ylim(0, min(1.12, 1.25 * max(axes.dataLim.y1, *targets)) or 1)


def _label(axes: Axes, years: pd.Series, values: pd.Series, texts: list[str]) -> None:
    if len(years) <= LABELLED_YEARS:
        for year, value, text in zip(years, values, texts, strict=True):
            axes.annotate(text, (year, value), (0, 5), textcoords="offset points", ha="center", fontsize=8.5)


def _finish(axes: Axes, years: tuple[int, ...], title: str) -> None:
    axes.set_xlim(years[0] - 0.6, years[-1] + 0.6)
    axes.set_xticks(years[:: -(-len(years) // LABELLED_YEARS)])
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.set_title(title, x=-0.155, y=1.15)
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(-0.165, 1.01),
        ncols=len(labels := axes.get_legend_handles_labels()[1]) or 1,
        fontsize=8 if len(labels) < 5 else 6,
        handlelength=1.4,
        columnspacing=1,
        handletextpad=0.5,
        borderaxespad=0.1,
    )
