"""Telling AC sessions from DC ones."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from planning.calibration.reading.words import spaced

UNCLEAR = "?"
MOST_AC_KW = 43
FAST_KW, FAST_SHARE = 25, 0.25  # a site is DC if this share of its sessions average more than this power
STATED = {"ac": r"\bac\b|wechselstrom|alternatif", "dc": r"\bdc(fc)?\b|gleichstrom|\bcontinu\b"}
IMPLIED = {
    "ac": r"\b(typ|type|t|level|l) [12]\b|\b(type|t) (3|e|f|ef)\b|\b(te|ef)\b|j 1772|mennekes|schuko|domesti"
    r"|slow|lente?\b|normal|standard|accelere|\bsemi|\bnema",
    "dc": r"ccs|ch ?a ?de ?mo|combo|rapid|raption|schnell|hpc|ultra|supercharg|\b(level|l) 3\b",
}


def classes_of(cells: Sequence[str], name: str) -> np.ndarray:
    """Return ``ac`` or ``dc`` for each cell, `UNCLEAR` where it points both ways, and "" where neither."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    unit = " kW" if re.search("power|puissance|leistung|rating", spaced(name)) else ""
    # "Fast" is AC in Britain, where DC is "rapid", and DC elsewhere.
    fast = "ac" if any("rapid" in cell.lower() for cell in distinct) else "dc"
    return np.asarray(np.array([_class_of(cell + unit, fast) for cell in distinct], dtype=object)[codes])


def _class_of(cell: str, fast: str) -> str:
    words = re.sub(r"\b(typ|type|t) [12] (combo|ccs)|(combo|ccs) (typ|type|t) [12]", "ccs", spaced(cell))
    signs = {kind for kind, pattern in STATED.items() if re.search(pattern, words)}
    if not signs:
        signs = {kind for kind, pattern in IMPLIED.items() if re.search(pattern, words)}
        if power := re.search(r"(?i)(\d+(?:[.,]\d+)?) ?k(w|va)(?!h)", cell):
            kw = float(power[1].replace(",", "."))
            kw /= 1000 if kw > 2000 else 1  # watts, in a column that names no unit
            signs |= {"ac" if kw <= MOST_AC_KW else "dc"} if kw else set()
    if not signs and "fast" in words.split():
        return fast
    return UNCLEAR if len(signs) > 1 else signs.pop() if signs else ""


def classes_by_power(sessions: pd.DataFrame) -> np.ndarray:
    """Class each site's sessions by how fast its cars charge, for a log that does not say."""
    fast = (sessions["kwh"] > FAST_KW * sessions["stay_h"]).groupby(sessions["site"].to_numpy())
    return np.where(fast.transform("mean") > FAST_SHARE, "dc", "ac")
