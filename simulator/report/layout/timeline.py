"""Series at even steps, thinned when they are long without losing their spikes."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import plotly.graph_objects as go
from attrs import frozen
from numpy.typing import NDArray

from scuc.arrays import Floats

MOST_POINTS = 4500


@frozen
class Timeline:
    """With `held`, a value stands for the whole step that ends at its time."""

    first: datetime
    minutes: int
    length: int
    held: bool = False
    most: int = MOST_POINTS

    @property
    def bucket(self) -> int:
        """How many steps are drawn as two points; 1 if all are drawn."""
        return 1 if self.length <= self.most else 2 * -(-self.length // self.most)

    @property
    def note(self) -> str:
        if self.bucket == 1:
            return ""
        return f" Thinned: every {self.bucket * self.minutes} minutes are drawn as two points, which keep the extremes."

    def pick(self, values: Floats, peaks: Floats | None = None) -> NDArray[np.intp]:
        """Each bucket's lowest and highest step, in order. Where `peaks` is positive, its highest is taken instead."""
        if self.bucket == 1:
            return np.arange(self.length)
        buckets = self._buckets(values)
        low, high = buckets.argmin(axis=1), buckets.argmax(axis=1)
        if peaks is not None:
            spikes = self._buckets(peaks)
            high = np.where(spikes.max(axis=1) > 0, spikes.argmax(axis=1), high)
        steps = np.sort(np.column_stack([low, high]), axis=1) + self.bucket * np.arange(len(low))[:, None]
        return np.asarray(steps.ravel(), dtype=np.intp)

    def _buckets(self, values: Floats) -> Floats:
        return np.pad(values, (0, -self.length % self.bucket), mode="edge").reshape(-1, self.bucket)

    def points(self, values: Floats, steps: NDArray[np.intp] | None = None) -> Floats:
        kept = values[self.pick(values) if steps is None else steps]
        return np.concatenate([kept[:1], kept]) if self.held else kept

    def line(
        self, name: str, values: Floats, colour: str, *, steps: NDArray[np.intp] | None = None, **style: Any
    ) -> go.Scatter:
        # A start and a step take the place of an array of times.
        return go.Scatter(
            name=name,
            x0=(self.first - timedelta(minutes=self.minutes * self.held)).isoformat(),
            dx=60_000 * self.minutes * max(self.bucket // 2, 1),
            y=self.points(values, steps).astype(np.float32),
            mode="lines",
            line={"color": colour, "width": 1.6 if self.length < 600 else 1, "shape": "vh" if self.held else "linear"},
        ).update(**style)

    def area(self, name: str, values: Floats, colour: str, steps: NDArray[np.intp], stack: str = "up") -> go.Scatter:
        """Stacked areas are thinned to the same `steps`, so that they still add up."""
        return self.line(name, values, colour, steps=steps, stackgroup=stack, fillcolor=colour, line_width=0)
