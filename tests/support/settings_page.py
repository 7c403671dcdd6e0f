"""Write docs/settings.md from the settings' declarations."""

from itertools import groupby
from pathlib import Path

from planning.study.settings import SETTINGS

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
HEAD = """# Settings

Each setting is a key of the study file, a keyword of `Study`, and a flag with hyphens: `max_dg_kw` is
`--max-dg-kw`. Flags win over the file, whose paths are relative to it. `none` unsets a setting, and a flag
takes a list with commas. `chargegrid init` prints a file to start from.

Numbers may be typed as `8,000,000`, `8 000 000`, `7,4` or, for a share, `90%`; choices in any letter case.
In a list, a semicolon or a comma and a space always parts two numbers. A value that could mean two things,
such as `--evs 400,500` or `4.000`,
gives a warning that says how it was read, or is refused with what to type.

The default is the `ac` preset's; the next column has what the other presets change. Money has no currency.

| Defaults | Source |
| --- | --- |
| `charger_cost` under `ac` and `dc` | NREL's inputs for the levelised cost of charging, 2020, in US dollars |
| Hours, stays and energy under `ac` | [Public logs](drivers.md) of Perth & Kinross and of Boulder |
| Hours, mean stay and energy under `dc` | 1,878 sessions at one Swiss fast-charging station (DESL-EPFL) |
| `dg_cost_per_kw`, and most of the `paper` preset | [The paper](paper.md) |
| All others | Assumptions |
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


def page():
    lines = [HEAD.rstrip()]
    for section, settings in groupby(SETTINGS.values(), lambda one: one.section):
        lines += [
            "",
            f"## {section}",
            "",
            "| Setting | Default | Presets | Meaning | Allowed |",
            "| --- " * 5 + "|",
        ]
        for one in settings:
            usual = one.defaults["ac"]
            others = [f"`{name}` {shown(value)}" for name, value in one.defaults.items() if value != usual]
            meaning = one.help + (f" Unit: {one.unit}." if one.unit else "")
            cells = [
                f"`{one.name}`",
                shown(usual),
                ", ".join(others) * (one.name != "preset"),
                meaning,
                one.allowed,
            ]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
