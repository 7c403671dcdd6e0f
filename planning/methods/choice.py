"""Running the method that a study chooses."""

from geo.arrays import Ints
from geo.log import Log
from planning.allocation import Proposal
from planning.methods.confidence import with_confidence
from planning.scenario.model import Scenario


def propose(scenario: Scenario, log: Log, *, threads: int = 2, known: Ints | None = None) -> Proposal:
    """Run the study's method for one kind. The number of threads changes only the time that it takes.

    ``known`` holds the chargers of the plan that no budget binds, if it was found already.
    """
    if (confidence := scenario.study.confidence) is not None:
        return with_confidence(scenario, confidence, lambda design: _by_method(design, log, threads), log)
    return _by_method(scenario, log, threads, known)


def _by_method(scenario: Scenario, log: Log, threads: int, known: Ints | None = None) -> Proposal:
    if scenario.study.method == "paper":
        from planning.methods.paper.method import plan_by_paper

        return plan_by_paper(scenario, log)
    from planning.methods.optimized.method import optimize

    return optimize(scenario, log, threads, known)
