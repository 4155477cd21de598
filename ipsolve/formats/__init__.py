"""Files to `Model` and back. Nothing here knows a solver."""
