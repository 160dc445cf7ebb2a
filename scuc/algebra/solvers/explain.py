"""What highspy does for a program: writing it to a file, and naming the rows that make it infeasible."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from scuc.algebra.program import Arrays, Program
from scuc.errors import InputError

_SECONDS = 30.0
_FROM_LP, _IRREDUCIBLE = 2, 4


def _load(program: Program, arrays: Arrays, *, integer: bool) -> Any:
    import highspy

    lp, matrix = highspy.HighsLp(), program.matrix()
    lp.num_col_, lp.num_row_, lp.offset_ = program.columns, program.rows, arrays.offset
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = arrays.cost, arrays.lower, arrays.upper
    lp.row_lower_, lp.row_upper_ = arrays.row_lower, arrays.row_upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.col_names_ = _portable(map(program.column_name, range(program.columns)))
    lp.row_names_ = _portable(map(program.row_name, range(program.rows)))
    if integer and program.integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in program.integer]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def _portable(names: Iterable[str]) -> list[str]:
    """Unique names that LP and MPS readers take: `ramp_up[g1,3]` becomes `ramp_up(g1,3)`."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        plain = re.sub(r"[^A-Za-z0-9_(),]", "_", name.replace("[", "(").replace("]", ")"))[:200]
        plain = plain if plain[:1].isalpha() else f"r_{plain}"
        seen[plain] += 1
        result.append(plain if seen[plain] == 1 else f"{plain}.{seen[plain]}")
    return result


def write(program: Program, path: Path) -> None:
    if path.suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written to a file that ends in .lp or .mps")
    try:
        path.touch()  # HiGHS does not survive a file that it cannot open.
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if _load(program, program.snapshot(), integer=True).writeModel(str(path)).name == "kError":
        raise InputError(f"{path}: cannot be written")


def conflict(program: Program, suspects: list[int]) -> list[str]:
    """Rows and bounds that cannot hold together.

    An irreducible infeasible subsystem where the relaxation has one. Where only integrality stands in the way,
    a minimal set of the `suspects`, the user's own rows, found by dropping them one at a time.
    """
    arrays = program.snapshot()
    arrays.cost[:] = 0
    highs = _load(program, arrays, integer=False)
    highs.setOptionValue("iis_strategy", _FROM_LP | _IRREDUCIBLE)
    highs.setOptionValue("iis_time_limit", _SECONDS)
    highs.run()
    if highs.getModelStatus().name != "kOptimal":
        iis = highs.getIis()[1]
        found = [program.row_name(row) for row in iis.row_index_]
        for column, side in zip(iis.col_index_, iis.col_bound_, strict=False):
            if side > 1:
                found.append(f"{arrays.lower[column]:g} <= {program.column_name(column)} <= {arrays.upper[column]:g}")
        if found:
            return found

    highs = _load(program, arrays, integer=True)
    highs.setOptionValue("time_limit", _SECONDS)
    needed = []
    for row in suspects:
        highs.changeRowBounds(row, -np.inf, np.inf)
        highs.run()
        if highs.getModelStatus().name != "kInfeasible":
            highs.changeRowBounds(row, arrays.row_lower[row], arrays.row_upper[row])
            needed.append(program.row_name(row))
    return [*needed, "whole-number commitment"] if needed else []
