"""Models that are solved in place of the user's, where its data is not meant literally.

One protocol serves all: `relaxations(run, evidence)` yields an empty `Evidence` for each model to
solve. When it is resumed, it offers the answer to the parent's checker, and ends once that accepts.
If there is nothing to relax, it yields `evidence` itself.

`rounding` closes conflicts that are only rounding. `large_values` drops tiny numbers, and sets huge
bounds and costs aside.
"""
