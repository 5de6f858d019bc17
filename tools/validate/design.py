"""One row of the validation page."""

from typing import NamedTuple

from salmon_core.analysis.section import Run
from salmon_core.simulation.design import SimulatedDesign
from salmon_core.simulation.evaluate import Estimator, recommended

REPLICATES = 1000


def one_run(seed: int) -> Run:
    """How one simulated study is analysed. The studies already fill the cores."""
    return Run(seed=seed, replicates=REPLICATES, threads=1)


class Design(NamedTuple):
    """A scenario, what is estimated from it, and the table of the page that shows it."""

    part: str
    scenario: SimulatedDesign
    estimator: Estimator = recommended
    studies: int = 2000
