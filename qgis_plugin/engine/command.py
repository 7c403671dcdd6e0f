"""One command of the engine, with its progress and messages shown in QGIS."""

from __future__ import annotations

import json
from typing import Any, Callable, Sequence

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .location import SET_UP
from .process import run

SHOWN_LINES = 8


def run_engine(
    engine: str, arguments: Sequence[str], feedback: QgsProcessingFeedback, reword: Callable[[str], str]
) -> None:
    """Run a command, and show what it says through ``reword``. If it fails, raise its error."""
    errors: list[str] = []
    printed: list[str] = []
    stages = [""]

    def show(line: str) -> None:
        event = _event(line)
        if event is None:
            printed.append(reword(line))
        elif event["event"] == "progress":
            if event["message"] != stages[-1]:
                stages.append(event["message"])
                feedback.setProgressText(event["message"])
            feedback.setProgress(99 * event["done"] / max(event["total"], 1))  # of this stage
        elif event["event"] == "error":
            errors.append(reword(event["message"]))
        elif event["event"] == "warning":
            feedback.pushWarning(reword(event["message"]))
        else:
            feedback.pushInfo(reword(event["message"]))

    status = run([engine, *arguments, "--progress=json"], feedback, show)
    if printed:
        # The log is HTML, in which the spaces that align a table would collapse.
        feedback.pushConsoleInfo("\n".join(printed).replace("  ", "\N{NO-BREAK SPACE}" * 2))
    if status and errors:
        raise QgsProcessingException("\n".join(errors))
    if status:
        reason = f"was ended by signal {-status}, perhaps for lack of memory" if status < 0 else "failed"
        advice = "If it fails on every study, it may be damaged. " + SET_UP
        raise QgsProcessingException("\n".join([f"The engine {reason}.", *printed[-SHOWN_LINES:], advice]))
    feedback.setProgress(100)


def _event(line: str) -> dict[str, Any] | None:
    try:
        event = json.loads(line)
    except ValueError:
        return None
    return event if isinstance(event, dict) and {"event", "message"} <= set(event) else None
