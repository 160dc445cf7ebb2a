"""Made-up real-time demand, for cases that have no measured one."""

import math
from datetime import datetime
from itertools import accumulate

import numpy as np
from attrs import field, frozen

from scuc.arrays import Floats
from scuc.system.fields import Checked, about


@frozen
class Noise(Checked):
    """First-order autoregressive noise around the power profile of demand."""

    relative_sd: float = field(metadata=about("Standard deviation, as a share of demand.", minimum=0, maximum=0.2))
    correlation: float = field(
        default=0.0, metadata=about("Between one 5-minute step and the next.", minimum=0, maximum=0.999)
    )

    def factors(self, *, start: datetime, steps: int, seed: int) -> Floats:
        """What demand is multiplied by at points 0..steps. More steps leave the earlier ones as they are."""
        draws = np.random.default_rng([seed, start.toordinal()]).standard_normal(steps)
        shocks = draws * self.relative_sd * math.sqrt(1 - self.correlation**2)
        # Point 0 has none, so that real time starts from the dispatch that the first SCUC chose.
        path = accumulate(shocks.tolist(), lambda last, shock: self.correlation * last + shock, initial=0.0)
        return np.asarray(1 + np.fromiter(path, float))
