"""A sheet as a Folium map that needs no network."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure

from planning.pages.map.packing import ALPHABET, GRID_ZOOM, Packer, script_json
from planning.pages.map.sheet import LAND, LOOK, Sheet, shapes_of
from planning.pages.page import data_uri, render

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = ("unpack.js", "paint.js", "popups.js", "search.js", "cursor.js", "basemap.js", "page.js")


class _Verbatim(Element):
    """Text that Folium does not pass through Jinja, which would run a user's ``{{ … }}``."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class OfflineMap(folium.Map):
    """A Folium map that holds Leaflet and its data itself. Other Folium layers can be added to it."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(tiles=None)
        self._id = "chargegrid"  # not random, so that the same plan gives the same bytes
        self.default_js, self.default_css = [], []
        packer = Packer(sheet)
        self._bounds = packer.bounds(sheet.parts)
        self._parts = {
            "header": _head(sheet),
            "html": render(ASSETS / "map.html", sheet=sheet, name=self.get_name()),
            "script": f"var {self.get_name()} = showSheet({script_json(self.get_name())}, "
            f"{script_json(_content(sheet, packer))});",
        }
        self.get_root().ratio = "75%"  # type: ignore[attr-defined]  # the frame's height in a notebook

    def _get_self_bounds(self) -> Any:
        return self._bounds

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]  # as in Folium
        """Put the page into the figure, and then what was added to the map."""
        figure = self.get_root()
        assert isinstance(figure, Figure)
        for name, text in self._parts.items():
            getattr(figure, name).add_child(_Verbatim(text), name=self.get_name())
        for child in self._children.values():
            child.render(**kwargs)


def offline_map(sheet: Sheet) -> folium.Map:
    """Return the interactive map. Its ``save`` writes one file that asks the network for nothing."""
    return OfflineMap(sheet)


def _head(sheet: Sheet) -> str:
    leaflet = files("xstatic.pkg.leaflet") / "data"
    images = {
        name: data_uri((leaflet / "images" / f"{name}.png").read_bytes(), "image/png")
        for name in ("layers", "layers-2x", "marker-icon", "marker-icon-2x", "marker-shadow")
    }
    style = (leaflet / "leaflet.css").read_text(encoding="utf-8")
    for name, address in images.items():
        style = style.replace(f"images/{name}.png", address)
    library = (leaflet / "leaflet.js").read_text(encoding="utf-8").partition("//# sourceMappingURL")[0]
    return render(
        ASSETS / "head.html",
        title=sheet.title,
        style=style + (ASSETS / "map.css").read_text(encoding="utf-8"),
        library=library,
        images=images,
        script="".join((ASSETS / name).read_text(encoding="utf-8") for name in SCRIPTS),
    )


def _content(sheet: Sheet, packer: Packer) -> dict[str, Any]:
    layers = [packer.layer(layer) for layer in sheet.stack]
    return {
        "alphabet": ALPHABET,
        "gridZoom": GRID_ZOOM,
        "latitude": packer.latitude,
        "views": [packer.bounds(sheet.parts[:1]), packer.bounds(sheet.parts)],
        "look": vars(LOOK) | {"land": LAND},
        "land": packer.shapes(shapes_of(sheet.boundary)),
        "layers": layers,
        "roads": next((index for index, layer in enumerate(sheet.stack) if layer is sheet.road_layer), -1),
        "texts": list(packer.texts),
        "steps": [step.label for step in sheet.steps],
    }
