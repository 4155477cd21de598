"""`ipsolve batch`: many models, several methods, one table."""
