"""`ipsolve tables`: the papers' tables, with our figures beside theirs."""
