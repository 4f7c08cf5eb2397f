"""Many games at once: random games, batches, and the paper's experiments."""

from pspe.study.batches import Batch, batch
from pspe.study.comparison import Scenario, WhatIf
from pspe.study.experiments import Experiment, experiment
from pspe.study.generators import generate
from pspe.study.runner import Tally
from pspe.study.scenarios import whatif

__all__ = ["Batch", "Experiment", "Scenario", "Tally", "WhatIf", "batch", "experiment", "generate", "whatif"]
