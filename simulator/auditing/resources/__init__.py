"""The rules and costs of units, stores and reserves, which both markets obey."""
