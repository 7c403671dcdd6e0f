"""The year on the map: the Temporal Controller ticks its group, and the layers of all years follow."""

from __future__ import annotations

from qgis import utils
from qgis.core import (
    QgsDateTimeRange,
    QgsExpressionContextUtils,
    QgsInterval,
    QgsLayerTreeNode,
    QgsProject,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

YEARS = "chargegrid/years"  # marks a group that holds one group for each year
STEP = QgsUnitTypes.TemporalUnit.TemporalYears


def step_by_year(project: QgsProject, first: int, last: int) -> None:
    """Give the controller a frame for each year."""
    start, end = (
        QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC) for day in (QDate(first, 1, 1), QDate(last, 12, 31))
    )
    settings = project.timeSettings()
    settings.setTemporalRange(QgsDateTimeRange(start, end))
    settings.setTimeStep(1)
    settings.setTimeStepUnit(STEP)
    if utils.iface is not None and project is QgsProject.instance():
        controller = utils.iface.mapCanvas().temporalController()
        controller.setTemporalExtents(settings.temporalRange())
        controller.setFrameDuration(QgsInterval(1, STEP))


def tick_year(project: QgsProject, frame: QgsDateTimeRange) -> None:
    """In every plan, tick the year nearest to the start of the controller's frame."""
    if not frame.begin().isValid():  # the controller is off
        return
    year = frame.begin().date().year()
    for group in project.layerTreeRoot().findGroups(True):
        years = [one for one in group.children() if group.customProperty(YEARS) and one.name().isdigit()]
        if years:
            min(years, key=lambda one: abs(int(one.name()) - year)).setItemVisibilityChecked(True)


def pass_on_year(node: QgsLayerTreeNode) -> None:
    """When another year is ticked, unfold its legend, and set @ticked_year for its plan's styles."""
    years = node.parent()
    if years is None or not years.customProperty(YEARS):
        return
    for group in years.children():
        group.setExpanded(group.itemVisibilityChecked())
        if group.itemVisibilityChecked() and group.name().isdigit():
            for layer in (one.layer() for one in years.parent().findLayers() if one.layer() is not None):
                QgsExpressionContextUtils.setLayerVariable(layer, "ticked_year", int(group.name()))
                layer.triggerRepaint()
