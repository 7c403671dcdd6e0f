"""Write docs/settings.md from the settings' declarations."""

from itertools import groupby
from pathlib import Path

from planning.study.settings import SETTINGS

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
HEAD = """# Settings

This page lists every setting with its defaults. `chargegrid plan --help-all` gives the meaning of each, and
`chargegrid init --all` prints a study file that also gives their ranges.

A setting is a key of the study file, a keyword of `Study`, and a flag with hyphens: `max_dg_kw` is
`--max-dg-kw`. Flags win over the file, whose paths are relative to it. `none` unsets a setting, and a flag
takes a list with commas.

Numbers may be typed as `8,000,000`, `8 000 000`, `7,4` or, for a share, `90%`. In a list, a semicolon or a
comma and a space always parts two numbers. A value that could mean two things, such as `--evs 400,500`, gets
a warning that says how it was read, or is refused.

The default is the `ac` preset's. Prices are in US dollars, and `currency` converts nothing: to plan in
other money, replace every price that the plan uses.

| Defaults | Source |
| --- | --- |
| `charger_cost` under `ac` and `dc` | NREL's inputs for the levelised cost of charging, 2020 |
| Hours of arrival; stays and energy under `ac` and `dc` | [Public logs](drivers.md) |
| `dg_cost_per_kw` `max_rejection` `clusters` `price_slope` `divert_share` | [The paper](paper.md) |
| Most of the `paper` preset | The paper |
| All others | Assumptions |

Some defaults follow other settings. The paper's method takes a steady `peak`, and generators and upgrades of
any size. Naming `upgrade` in `supply` prices it as under `dc`. With your own `site_cost` and `charger_cost`,
`currency` is blank.

In a [mixed study](mixed.md), the settings marked † may differ by kind of charger.
"""


def shown(value):
    if callable(value):
        return value.__doc__
    if isinstance(value, tuple) and len(value) > 2:
        return "measured"
    if isinstance(value, tuple):
        return " ".join(map(shown, value))
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def named(setting):
    return f"`{setting.name}`" + "†" * setting.by_kind


def row(setting):
    usual = setting.defaults["ac"]
    default = shown(usual)
    if setting.unit and usual is not None:
        default += f" {setting.unit}"
    if choices := [choice for choice in setting.choices if choice != default]:
        default += f" (or {', '.join(choices)})"
    others = [f"`{name}` {shown(value)}" for name, value in setting.defaults.items() if value != usual]
    return f"| {named(setting)} | {default} | {', '.join(others) * (setting.name != 'preset')} |"


def page():
    lines = [HEAD.rstrip()]
    for section, group in groupby(SETTINGS.values(), lambda one: one.section):
        settings = list(group)
        unset = [one for one in settings if all(value is None for value in one.defaults.values())]
        lines += ["", f"## {section}"]
        if rows := [row(one) for one in settings if one not in unset]:
            lines += ["", "| Setting | Default | Other presets |", "| --- | --- | --- |", *rows]
        if unset:
            lines += ["", "Unset by default: " + ", ".join(map(named, unset)) + "."]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
