"""What a column's heading and first cells say about it."""

import re
from collections.abc import Sequence

from cases.demand import caiso
from cases.tables.text import plain

TIMES = ("time", "timestamp", "time_stamp", "datetime", "date_time", "date", "interval_end", "interval_start")
DEMANDS = ("actual_mw", "mw", "demand_mw", "load_mw", "load", "actual", "energy_mw", *caiso.ACTUAL)
FORECASTS = ("forecast_mw", "forecast", caiso.FORECAST)
NO_VALUE = frozenset(("n/e", "n/a", "N/A", "NA", "na", "-", "--", "nan", "NaN", "null", "NULL", "None", "#N/A"))

_OTHER = re.compile(
    r"\b(prices?|lmp|lbmp|rrp|mcp|costs?|eur|usd|gbp|aud|wind|solar|pv|renewables?|generation|"
    r"temp|temperature|bulb|dew|humidity|interchange|flow|imports?|exports?|capacity|response|pumping|reserves?|"
    r"error|id|ptid|code|flag|indicator)\b"
)
_NET = re.compile(r"\b(net|residual) ?(demand|load|forecast|of)|(demand|load) (minus|less)\b")
_FILLERS = re.compile(r"\b(actual|forecast(ed)?|day ?ahead|load|demand|zone|area|[kmg]wh?)\b")
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?")


def words(heading: str) -> str:
    """`WindForecast_MW` is `wind forecast mw`."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)).replace("_", " ")


def says(heading: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words(heading)))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def sample(cells: Sequence[str]) -> list[str]:
    """Some filled cells from all over a column."""
    spread = [*cells[:20], *cells[20 :: len(cells) // 499 + 1]]
    return [cell for cell in spread if cell and cell not in NO_VALUE]


def holds_numbers(cells: Sequence[str]) -> bool:
    some = sample(cells)
    return 2 * sum(map(is_number, some)) > len(some)


def is_other_quantity(heading: str) -> bool:
    """`Load excl. pumping` is still a load, and `Load price` is not."""
    own = re.split(r"\b(?:incl|excl|including|excluding|with|without|net of|minus|less)\b", words(heading))[0]
    return bool(_OTHER.search(own) or re.search(r"[$€£°%]", heading))


def is_net(heading: str) -> bool:
    return bool(_NET.search(words(heading)))


def is_forecast(heading: str) -> bool:
    return bool(re.search("forecast|day ?ahead", words(heading)))


def subject(heading: str) -> str:
    """Whose demand it is: `North load forecast (MW)` is that of `north`."""
    return "".join(_FILLERS.sub("", words(heading)).split()).casefold()


def unit(heading: str) -> str:
    """MW, unless the heading has another unit of power or energy."""
    found = re.findall(r"(?:^|_)([kmg])w(h?)(?=$|_)", plain(heading))
    prefix, hours = found[-1] if found else ("m", "")
    return f"{prefix if prefix == 'k' else prefix.upper()}W{hours}"
