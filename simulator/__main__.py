"""`python -m simulator` is the `scuc` command."""

from simulator.cli import main

if __name__ == "__main__":
    main()
