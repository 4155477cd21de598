"""`ipsolve scenarios` and `ipsolve explore`: one model, many solves."""
