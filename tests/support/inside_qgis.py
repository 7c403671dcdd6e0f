"""Helpers for the test functions that run inside QGIS."""

import processing
from qgis.core import (
    QgsApplication,
    QgsExpressionContextUtils,
    QgsLayerTree,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QTextEdit


class Listener(QgsProcessingFeedback):
    """Keeps what an algorithm reports."""

    def __init__(self):
        super().__init__()
        self.stages, self.warnings = [], []

    def setProgressText(self, text):
        self.stages.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def run(algorithm, feedback=None, **parameters):
    """Run one of the plugin's algorithms as the toolbox does, and load its results."""
    return processing.runAndLoadResults(f"chargegrid:{algorithm}", parameters, feedback or Listener())


def named(name):
    """Return the top layer of that name in the Layers panel."""
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    return next(layer for layer in layers if layer.name() == name)


def outline(group=None):
    """Return the Layers panel as [name, checked] for a layer and [name, checked, children] for a group."""
    group = QgsProject.instance().layerTreeRoot() if group is None else group
    return [
        [node.name(), node.itemVisibilityChecked(), *([outline(node)] if QgsLayerTree.isGroup(node) else [])]
        for node in group.children()
    ]


def drawn(layer, *fields):
    """Return, for each feature: its legend label, its marker's size if computed, and some of its values."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    expressions = context.expressionContext()
    expressions.appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    rows = []
    for feature in layer.getFeatures():
        expressions.setFeature(feature)
        symbol = renderer.originalSymbolForFeature(feature, context)
        assert symbol is not None, f"{layer.name()} does not draw {feature.attributes()}"
        size = symbol.dataDefinedSize().value(expressions)[0] if hasattr(symbol, "dataDefinedSize") else None
        label = next((labels.get(key) for key in renderer.legendKeysForFeature(feature, context)), None)
        values = [
            feature[field] if isinstance(feature[field], (int, float, str)) else None for field in fields
        ]
        rows.append([label, size, *values])
    renderer.stopRender(context)
    return rows


def failure(algorithm, **parameters):
    """Return the message with which an algorithm fails."""
    try:
        run(algorithm, **parameters)
    except QgsProcessingException as error:
        return str(error)
    raise AssertionError(f"{algorithm} did not fail")


def run_in_dialog(algorithm, **parameters):
    """Put values into an algorithm's dialog, press Run, and return the results once they are loaded."""
    dialog, ended = processing.createAlgorithmDialog(f"chargegrid:{algorithm}", parameters), []
    dialog.algorithmFinished.connect(lambda worked, results: ended.append(worked))
    dialog.show()
    QTimer.singleShot(0, dialog.runButton().click)
    waiting, timer = QEventLoop(), QTimer()

    def look():
        question = QgsApplication.activeModalWidget()
        if question is not None:
            ended.append(question.text())
            question.reject()
        if ended:
            waiting.quit()

    timer.timeout.connect(look)
    timer.start(50)
    waiting.exec()
    timer.stop()
    assert ended == [True], (ended, dialog.findChild(QTextEdit, "txtLog").toPlainText()[-1500:])
    results = dialog.results()
    dialog.close()
    return results
