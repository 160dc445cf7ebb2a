"""The audit's mathematics: the rules of the docs, restated on arrays of results.

Nothing here may use the models, the security layer or anything that `System` and `Unit` derive for them. A mistake
that both sides share is one that the audit cannot find.
"""
