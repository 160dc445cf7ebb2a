"""A page as one HTML file, with its scripts, styles and data inside."""

import base64
import json
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from simulator.report.layout.page import Chart, Page


def render(page: Page) -> str:
    assets = files("simulator.report.layout") / "assets"
    template, style, script = ((assets / name).read_text("utf-8") for name in ("page.html", "page.css", "page.js"))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests["chart"] = lambda part: isinstance(part, Chart)
    data = {chart.name: _data(chart) for chart in page.charts}
    return environment.from_string(template).render(
        page=page, data=data, style=style, script=script, plotly=get_plotlyjs()
    )


def _data(chart: Chart) -> dict[str, Any]:
    # Choices go by position, so that no name is ever a key of a JavaScript object.
    choices = chart.choices.values.values() if chart.choices else ()
    return {
        "figure": json.loads(chart.figure.to_json()),
        "choices": [[base64.b64encode(np.asarray(y, "<f4").tobytes()).decode() for y in traces] for traces in choices],
    }
