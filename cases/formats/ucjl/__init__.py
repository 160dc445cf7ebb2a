"""UnitCommitment.jl's instances."""
