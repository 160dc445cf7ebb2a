"""Linear programs: their variables, rows and solvers. Nothing here knows what a power system is."""
