"""Loading results into the project: styled, and grouped by year."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from uuid import uuid4

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

ORDER = ("boundary", "buses", "lines", "demand", "dg", "stations", "clusters", "regions", "roads")  # top down
RUN, RANK = "chargegrid/run", "chargegrid/rank"  # properties of the nodes in the Layers panel

# Python must hold these, or QGIS would be left with objects that have lost their methods.
_waiting: set[Placer] = set()


def load_geopackage(path: Path, title: str, context: QgsProcessingContext) -> None:
    """Have Processing load the styled layers of plan.gpkg or grid.gpkg, in a group, when the run ends."""
    with closing(sqlite3.connect(str(path))) as database:
        titles = dict(database.execute("SELECT f_table_name, description FROM layer_styles"))
    run, has_years = uuid4().hex, any("_" in name for name in titles)
    for name, label in titles.items():
        kind, _, year = name.partition("_")
        details = QgsProcessingContext.LayerDetails(f"{label} {year}".strip(), context.project(), name)
        details.forceName = True
        shown = not (has_years and kind in ("buses", "lines", "demand"))
        details.setPostProcessor(Placer(run, title, kind, year, shown))
        context.addLayerToLoadOnCompletion(f"{path}|layername={name}", details)


class Placer(QgsProcessingLayerPostProcessorInterface):
    """Styles one loaded layer and moves it to its place. Layers arrive in any order."""

    def __init__(self, run: str, title: str, kind: str, year: str, shown: bool) -> None:
        super().__init__()
        self.run, self.title, self.kind, self.year, self.shown = run, title, kind, year, shown
        _waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _waiting.discard(self)
        layer.loadDefaultStyle()
        root = context.project().layerTreeRoot()
        loaded, parent = root.findLayer(layer.id()), self._group(root)
        if self.year:
            layer.temporalProperties().setIsActive(False)  # here the year is chosen by its group
            years = _subgroup(parent, "Years", ORDER.index("stations"))
            parent = _subgroup(years, self.year, int(self.year))
            years.setIsMutuallyExclusive(True, len(years.children()) - 1)
            for group in years.children():
                group.setExpanded(group.itemVisibilityChecked())
        rank = ORDER.index(self.kind)
        node = parent.insertLayer(_position(parent, rank), layer)
        node.setCustomProperty(RANK, rank)
        node.setItemVisibilityChecked(self.shown)
        node.setExpanded(False)  # the panel follows only a change
        node.setExpanded(self.shown)
        if loaded is not None:
            loaded.parent().removeChildNode(loaded)

    def _group(self, root: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
        """Return this run's group. A new one hides those of earlier runs, and lies where the top one does."""
        earlier = [group for group in root.findGroups() if group.customProperty(RUN)]
        for group in earlier:
            if group.customProperty(RUN) == self.run:
                return group
        for group in earlier:
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)
        group = root.insertGroup(root.children().index(earlier[0]) if earlier else 0, self.title)
        group.setCustomProperty(RUN, self.run)
        return group


def _position(parent: QgsLayerTreeNode, rank: int) -> int:
    return sum(int(child.customProperty(RANK, 0)) < rank for child in parent.children())


def _subgroup(parent: QgsLayerTreeGroup, name: str, rank: int) -> QgsLayerTreeGroup:
    group = parent.findGroup(name)
    if group is None:
        group = parent.insertGroup(_position(parent, rank), name)
        group.setCustomProperty(RANK, rank)
    return group
