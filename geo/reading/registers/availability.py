"""Which rows of an unknown table are closed, or not for the public."""

import re

import numpy as np

from geo.reading.cells import key, words_in
from geo.reading.registers.declaration import NO, YES, Test, says
from geo.reading.registers.wording import phrase
from geo.reading.rows import Rows

_STATUS = re.compile("status|statut|^etat|zustand|^estado|^stato|^state$|^condition$|^availability$")
_IS_OPEN = ("operational", "is operational", "in service", "active", "is active", "working", "in Betrieb")
_CLOSED = (
    "(temporarily|currently|permanently)?(outof(service|order|use)|no[nt](yet)?(operational|inservice|working"
    "|available|active|installed|live|open)|inoperative|inactive|unavailable|offline|broken|fault|defe[ck]t|closed"
    "|removed|decommissioned|retired|deleted|cancell?ed|planned|proposed|pending|future|comingsoon"
    "|(under|in)?(construction|repair|maintenance)|ausserbetrieb|geplant|inplanung|imbau|inwartung|horsservice"
    "|enprojet|fueradeservicio).*"
)
_ACCESS = re.compile("^(?!accessib).*(acces|zugang|toegang|usage|restriction|publicprivate|opento)")
_IS_PUBLIC = ("public", "is public", "publicly accessible", "public access", "öffentlich")
_PUBLIC = re.compile(r"(?<!not )(?<!non )(?<!no )(?<!nicht )\b(publi(c|que|co|ek)|(halb)?offentlich)")
_RESTRICTED = re.compile(
    r"\b(priva[td]|prive|staff|employee|fleet|resident|restricted|taxi|permit|(vehicles|use) only"
    r"|(not|non|no) ?public|nicht offentlich)"
)
_OPEN_TO_ALL = re.compile(rf"\b({YES}|24.*|open|all|any.*|free|libre|customers?|unrestricted)\b")
_NOT_ACCESS = frozenset({
    "name", "site", "location", "facility", "parking", "venue", "address", "description", "notes", "owner",
    "ownership", "operator", "sector", "funding", "funded", "land", "property", "payment", "tariff",
})  # fmt: skip
LABELLED_SHARE = 0.25  # where this many rows say "public", a row that says something else is not


def status_tests(rows: Rows) -> dict[str, Test]:
    """Return a test for each column that says of some rows that they are not open."""
    named = [
        name
        for name in rows.frame
        if _STATUS.search(key(name)) and not words_in(name) & {"payment", "geocode"}
    ]
    tests = {name: says(_CLOSED, name) for name in named}
    tests |= {name: says(f"{NO}|{_CLOSED}", name) for name in map(rows.find, _IS_OPEN) if name}
    return {name: test for name, test in tests.items() if test(rows).any()}


def access_tests(rows: Rows) -> dict[str, Test]:
    """Return a test for each column on access, known by its name or its mix of public and other rows."""
    tests = {}
    flags = set(map(rows.find, _IS_PUBLIC))
    for name in rows.frame.columns.drop("geometry"):
        if name not in flags and rows.frame[name].dtype.kind == "f":
            continue
        counts = rows.texts(name).value_counts()
        phrases = {text: phrase(text) for text in counts.index}
        public = [text for text, words in phrases.items() if _PUBLIC.search(words)]
        closed = {text for text, words in phrases.items() if _RESTRICTED.search(words)}.difference(public)
        is_labelled = bool(public) and counts[public].sum() >= LABELLED_SHARE * counts.sum()
        is_evident = is_labelled and closed and not words_in(name) & _NOT_ACCESS
        if not (is_evident or name in flags or _ACCESS.search(key(name))):
            continue
        if name in flags or key(name) == "access":
            closed |= {text for text, words in phrases.items() if re.fullmatch(NO, words)}
        if is_labelled:
            closed |= {text for text, words in phrases.items() if not _OPEN_TO_ALL.search(words)}.difference(
                public
            )
        if closed:
            tests[name] = _is_among(name, closed)
    return tests


def _is_among(column: str, texts: set[str]) -> Test:
    return lambda rows: np.asarray(rows.texts(column).isin(texts), dtype=bool)
