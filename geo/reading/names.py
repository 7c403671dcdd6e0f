"""The names of streets, places and districts, from whichever columns hold them."""

import re
from collections.abc import Iterable

import pandas as pd

from geo.log import Log
from geo.reading.cells import key, nested, words_in
from geo.reading.rows import Rows

_NAME = frozenset({
    "name", "names", "nm", "title", "label", "nom", "libelle", "nombre", "nome", "naam", "navn", "namn",
    "nazwa", "nimi", "bezeichnung", "denominazione",
})  # fmt: skip
_OF_SOMETHING_ELSE = frozenset({
    "owner", "operator", "contact", "user", "editor", "manager", "member", "councillor", "rep", "agency",
    "network", "company", "business", "provider", "controller", "manufacturer", "organisation",
    "organization", "operateur", "amenageur", "enseigne", "file", "layer", "source", "state", "country",
    "old", "alt", "type", "id", "code", "email", "mail", "web", "url",
})  # fmt: skip
_DISTRICT = frozenset({
    "district", "dist", "ward", "wd", "neighbourhood", "neighborhood", "neigh", "nbhd", "nhood", "hood",
    "borough", "boro", "community", "suburb", "zone", "precinct", "parish", "tract", "quarter", "bezirk",
    "stadtteil", "stadtbezirk", "ortsteil", "quartier", "arrondissement", "barrio", "bairro", "distrito",
    "wijk", "buurt", "stadsdeel", "quartiere",
})  # fmt: skip
_NOT_ITS_OWN = _OF_SOMETHING_ELSE | _DISTRICT | {"city", "town", "county", "commune", "region"}

_STREET_COLUMNS = (
    "full name", "full street name", "linear_name_full", "name", "names.primary", "names", "street name",
    "road name", "street", "road", "Straße", "Straßenname", "straatnaam", "voie", "rue", "calle",
    "logradouro",
)  # fmt: skip
_STREET_KEY = re.compile("(st|str|street|strassen?|road|rd|full)(name|nm|label)|^nom(de)?(la)?(voie|rue)")
_OTHER_STREET = frozenset({"from", "to", "cross", "x", "start", "end", "prefix", "suffix", "dir", "route"})

_PLACE_COLUMNS = (
    "name", "site name", "station name", "car park name", "facility name", "location name", "names.primary",
    "AddressInfo.Title", "ChargeDeviceName", "Standortbezeichnung",
)  # fmt: skip
_PLACE_WORDS = (
    "site", "substation", "station", "car park", "facility", "location", "place", "Standort", "Parkplatz",
)  # fmt: skip
_ADDRESS = frozenset(
    {"address", "addr", "adresse", "adres", "anschrift", "direccion", "endereco", "indirizzo"}
)
_PART_OF_ADDRESS = frozenset({"postcode", "zip", "postal", "housenumber", "number", "street", "province"})
_STREETS = ("street address", "addr:street", "street", "street name", "Straße", "thoroughfare", "road")
_NUMBERS = ("addr:housenumber", "house number", "Hausnummer", "building number")
_WORD = re.compile(r"(?<!\w)[^\W\d_]{2,}")
_NO_NAME = re.compile(r"(?i)[\[{<]|https?:|(srid=\d+;)?(multi)?(point|polygon) ?\(|[\da-f-]{32,}$")


def street_names(rows: Rows, log: Log) -> pd.Series:
    """Return each road's name, or else its number, or None."""
    columns = [
        *map(rows.find, _STREET_COLUMNS),
        *(c for c in rows.frame if _STREET_KEY.search(key(c)) and not words_in(c) & _OTHER_STREET),
        *rows.find_all(_NAME, unless=_NOT_ITS_OWN | _OTHER_STREET),
    ]
    for column in filter(None, columns):
        cells = pd.Series([_one_name(cell) for cell in rows.frame[column]], rows.frame.index, object)
        names = Rows(cells.to_frame(column), rows.label).texts(column)
        if _are_words(names):
            log.note(f"{rows.label}: the streets' names are from '{column}'.")
            return names
    return rows.texts(None)


def place_names(rows: Rows) -> tuple[pd.Series, list[str]]:
    """Return each place's name, or else its address, or None; and the columns that gave any."""
    columns = [
        *map(rows.find, _PLACE_COLUMNS),
        *rows.find_all(_NAME, unless=_NOT_ITS_OWN | {"street", "road", "building"}),
        *map(rows.find, _PLACE_WORDS),
        *rows.find_all(_ADDRESS, unless=_NOT_ITS_OWN | _PART_OF_ADDRESS),
    ]
    offers = {column: rows.texts(column) for column in columns if column}
    offers = {column: texts for column, texts in offers.items() if key(column) == "name" or _are_words(texts)}
    if street := rows.find(*_STREETS):
        parts = zip(rows.texts(street), rows.texts(rows.find(*_NUMBERS)), strict=True)
        addresses = [f"{name} {number}" if name and number else name for name, number in parts]
        offers[street] = pd.Series(addresses, rows.frame.index, object)
    names, used = rows.texts(None), []
    for column, texts in offers.items():
        if (fills := names.isna() & texts.notna()).any():
            names[fills] = texts[fills]
            used.append(column)
    return names, used


def district_column(rows: Rows) -> str | None:
    """Return the column that names districts: of those that tell most rows apart, the most name-like."""
    texts = {column: rows.texts(column) for column in rows.frame if column != "geometry"}
    filled = [column for column, cells in texts.items() if 2 * cells.count() > len(cells)]
    if (own := rows.find("district name", "district")) in filled:
        return own
    named = [c for c in filled if words_in(c) & _NAME or key(c).endswith("name")]
    worded = [c for c in filled if _are_words(texts[c]) and not words_in(c) & _OF_SOMETHING_ELSE]
    of_districts = [c for c in rows.find_all(_DISTRICT) if c in filled]
    numbered = [
        c for c in of_districts if words_in(c) - _DISTRICT <= {"no", "nr", "num", "number", "id", "code"}
    ]
    ranked = [
        *(c for c in of_districts if c in worded),
        *(c for c in named if c in worded or key(c) == "name"),
        *numbered,
        *sorted(worded, key=lambda column: -_letter_share(texts[column].dropna())),
    ] or [c for c in filled if words_in(c) & {"id", "code", "geoid", "cd"}]
    distinct = {column: texts[column].nunique() for column in ranked}
    if max(distinct.values(), default=0) < min(2, len(rows.frame)):
        return None
    return next((column for column in ranked if 2 * distinct[column] > max(distinct.values())), None)


def _are_words(texts: pd.Series) -> bool:
    """Tell names from numbers, codes, links and coordinates."""
    cells = texts.dropna().unique()[:200]
    return bool(2 * sum(bool(_WORD.search(cell)) and not _NO_NAME.match(cell) for cell in cells) > len(cells))


def _letter_share(texts: Iterable[str]) -> float:
    joined = "".join(texts)
    return sum(map(str.isalpha, joined)) / len(joined)


def _one_name(cell: object) -> object:
    """Take Overture's primary name, or one of those that OSMnx lists for a merged edge."""
    names = nested(cell)
    if isinstance(names, dict):
        return names.get("primary")
    return min(map(str, names), default=None) if isinstance(names, list) else names
