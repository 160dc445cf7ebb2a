"""Cases that are one file: pglib-uc, UnitCommitment.jl and MATPOWER."""

READERS = ()
