"""The report of a folder, as a file or as figures. Plotly is slow to import, so it is not imported until then."""

from pathlib import Path
from typing import TYPE_CHECKING

from scuc.errors import InputError
from scuc.paths import user_path
from simulator.report import files
from simulator.results import folder, ownership

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from simulator.report.layout.page import Page


def write_report(run: files.AnyRun, *, out: folder.Where | None = None, overwrite: bool = False) -> Path:
    """Writes one self-contained HTML file for a run, a comparison or a sweep, and returns its path.

    A report in the default place, `report.html` in the folder, is rewritten. Any other file needs `overwrite`.
    """
    from simulator.report.layout.rendering import render

    path = files.path_of(run)
    own = path / "report.html"
    target = own if out is None else user_path(out)
    folder.read_manifest(path)
    again = target.resolve() == own.resolve() and ownership.is_recognised(own)
    files.check_target(target, overwrite=overwrite or again)
    content = render(_page(path, None)).encode(errors="replace")
    with files.writing(target):
        folder.write_whole(target, content)
    return target


def figures(run: files.AnyRun, *, unit: str | None = None) -> "dict[str, Figure]":
    """The report's Plotly figures, by name. `unit` is the one whose schedule is drawn against its dispatch."""
    return {chart.name: chart.figure for chart in _page(files.path_of(run), unit).charts}


def _page(path: Path, unit: str | None) -> "Page":
    from simulator.report import comparison_page, run_page, sweep_page

    manifest = folder.read_manifest(path)
    with files.reading(path):
        if manifest["kind"] == "sweep":
            if unit is not None:
                raise InputError(f"{path}: a sweep has no figure of a unit; ask one of the folders in runs/")
            return sweep_page.page(path, manifest)
        if manifest["kind"] == "compare":
            return comparison_page.page(path, manifest, unit)
        return run_page.page(path, manifest, unit)
