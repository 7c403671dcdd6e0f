"""Loading results into the project: each plan in a numbered group, with the results that belong to it."""

from __future__ import annotations

from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Callable, Sequence

from qgis import utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsReadWriteContext,
)

from .folders import file_of
from .stored import StoredLayer, stored_layers
from .years import YEARS, step_by_year

RUN, RANK = "chargegrid/run", "chargegrid/rank"  # properties of the nodes in the Layers panel

# Python must hold these, or QGIS would be left with objects that have lost their methods.
_waiting: set[Placer] = set()


def load_geopackage(path: Path, title: str, years: Sequence[int], context: QgsProcessingContext) -> None:
    """Have Processing load the layers of plan.gpkg or grid.gpkg, in a new group, when the run ends."""
    layers = stored_layers(path)
    run = Run(path.stem, title, years, layers)
    for layer in layers:
        _load(f"{path}|layername={layer.table}", layer.title, layer.table, partial(run.place, layer), context)


def load_beside(
    source: str, title: str, output: str, plan: Path | None, context: QgsProcessingContext
) -> None:
    """Have Processing load a layer at the top of its plan's group, or with no such group, above them all."""

    def place(layer: QgsMapLayer, project: QgsProject) -> None:
        group = next((one for one in _runs(project) if plan and _holds(one, plan / "plan.gpkg")), None)
        name = title if group is None else f"{title} ({group.customProperty(RUN)})"
        taken = {one.name() for one in project.mapLayers().values() if one is not layer}
        names = chain([name], (f"{name} {number}" for number in count(2)))
        layer.setName(next(one for one in names if one not in taken))
        (project.layerTreeRoot() if group is None else group).insertLayer(0, layer)

    _load(source, title, output, place, context)


class Run:
    """The group of one plan or grid. Its layers arrive in any order."""

    def __init__(self, kind: str, title: str, years: Sequence[int], layers: Sequence[StoredLayer]) -> None:
        self.kind, self.title, self.years = kind, title, years
        self.ranks = {layer.table: rank for rank, layer in enumerate(layers)}
        self.years_rank = min((self.ranks[layer.table] for layer in layers if layer.year), default=0)
        self.group: QgsLayerTreeGroup | None = None
        self.suffix = ""

    def place(self, stored: StoredLayer, layer: QgsMapLayer, project: QgsProject) -> None:
        """Style and name one layer, and give it its place."""
        if self.group is None:
            self.group = self._start(project)
        layer.readSymbology(stored.style, "", QgsReadWriteContext())
        layer.setName(stored.title + self.suffix)
        parent = self.group
        if stored.year:
            layer.temporalProperties().setIsActive(False)  # here the year is chosen by its group
            years = _subgroup(parent, "Years", self.years_rank)
            years.setCustomProperty(YEARS, True)
            parent = _subgroup(years, stored.year, int(stored.year))
            years.setIsMutuallyExclusive(True, len(years.children()) - 1)
            for group in years.children():
                group.setExpanded(group.itemVisibilityChecked())
        node = parent.insertLayer(_position(parent, self.ranks[stored.table]), layer)
        node.setCustomProperty(RANK, self.ranks[stored.table])
        node.setItemVisibilityChecked(stored.shown)
        node.setExpanded(False)  # the panel follows only a change
        node.setExpanded(stored.shown)
        if utils.iface is not None and project is QgsProject.instance():
            # Or else the selection falls into an earlier plan, and unfolds it.
            panel = utils.iface.layerTreeView()
            panel.setCurrentIndex(panel.node2index(self.group))

    def _start(self, project: QgsProject) -> QgsLayerTreeGroup:
        """Make the group. It hides those of earlier runs, and lies where the top one does."""
        earlier = _runs(project)
        names = [str(group.customProperty(RUN)).partition(" ") for group in earlier]
        number = 1 + max((int(number) for kind, _, number in names if kind == self.kind), default=0)
        name = f"{self.kind} {number}"
        self.suffix = f" ({name})" if earlier else ""
        for group in earlier:
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)
        root = project.layerTreeRoot()
        top = next((place for place, node in enumerate(root.children()) if node in earlier), 0)
        group = root.insertGroup(top, ": ".join(filter(None, [name.capitalize(), self.title])))
        group.setCustomProperty(RUN, name)
        step_by_year(project, min(self.years), max(self.years))
        return group


class Placer(QgsProcessingLayerPostProcessorInterface):
    """Moves a loaded layer from where Processing put it to the node that ``place`` makes."""

    def __init__(self, place: Callable[[QgsMapLayer, QgsProject], None]) -> None:
        super().__init__()
        self.place = place
        _waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _waiting.discard(self)
        loaded = context.project().layerTreeRoot().findLayer(layer.id())
        self.place(layer, context.project())
        if loaded is not None:
            loaded.parent().removeChildNode(loaded)


def _load(
    source: str,
    title: str,
    output: str,
    place: Callable[[QgsMapLayer, QgsProject], None],
    context: QgsProcessingContext,
) -> None:
    details = QgsProcessingContext.LayerDetails(title, context.project(), output)
    details.forceName = True
    details.setPostProcessor(Placer(place))
    context.addLayerToLoadOnCompletion(source, details)


def _runs(project: QgsProject) -> list[QgsLayerTreeGroup]:
    return [group for group in project.layerTreeRoot().findGroups(True) if group.customProperty(RUN)]


def _holds(group: QgsLayerTreeGroup, path: Path) -> bool:
    return path.resolve() in (
        file_of(node.layer()) for node in group.findLayers() if node.layer() is not None
    )


def _position(parent: QgsLayerTreeNode, rank: int) -> int:
    below = (place for place, one in enumerate(parent.children()) if int(one.customProperty(RANK, -1)) > rank)
    return next(below, len(parent.children()))


def _subgroup(parent: QgsLayerTreeGroup, name: str, rank: int) -> QgsLayerTreeGroup:
    group = parent.findGroup(name)
    if group is None:
        group = parent.insertGroup(_position(parent, rank), name)
        group.setCustomProperty(RANK, rank)
    return group
