"""ipsolve behind other packages' interfaces. See docs/adapters.md for what is public."""
