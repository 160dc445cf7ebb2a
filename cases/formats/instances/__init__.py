"""What the readers of one-file cases share: pglib-uc, UnitCommitment.jl and MATPOWER."""
