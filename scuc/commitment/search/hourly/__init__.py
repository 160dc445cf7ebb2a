"""A first schedule of a large network, found one hour after another."""
