"""A part of a program against the whole one with the same columns fixed."""

from functools import partial

import numpy as np
import pytest
from support import model, random_demand, random_system

from scuc.algebra.part import Part
from scuc.algebra.program import dual_bound
from scuc.algebra.solvers import Solver


@pytest.mark.parametrize("formulation", ["power", "energy"])
@pytest.mark.parametrize("seed", range(3))
def test_a_part_has_the_optimum_of_the_whole_and_duals_that_prove_it(formulation, seed):
    own = model(random_system(seed), random_demand(seed), formulation=formulation)
    program, zero = own.program, own.on.columns[4:, 1::2].ravel()
    fixed, solver = (zero, np.zeros(len(zero))), Solver(program)
    solver.confine(cut := partial(Part, program, zero, own.own_rows))
    assert cut().rows < program.rows - 5 * len(zero)
    for _ in range(3):  # The later LPs have gained security rows.
        outcome, arrays = solver.lp(), program.snapshot(fixed)
        rows = program.matrix() @ outcome.values
        assert outcome.objective == pytest.approx(Solver(program).lp(fixed=fixed).objective, rel=1e-9)
        assert (rows > arrays.row_lower - 1e-6).all() and (rows < arrays.row_upper + 1e-6).all()
        assert dual_bound(arrays, program.matrix(), outcome.duals) == pytest.approx(outcome.objective, rel=1e-8)
        own.layer.separate(own.every_site, outcome.values, integral=False)


def test_a_column_that_was_left_out_cannot_be_fixed_elsewhere():
    own = model(random_system(0), random_demand(0))
    solver, zero = Solver(own.program), own.on.columns[5:, 1]
    solver.confine(partial(Part, own.program, zero, own.own_rows))
    assert solver.lp(fixed=(zero, np.ones(len(zero)))).status == "infeasible"
