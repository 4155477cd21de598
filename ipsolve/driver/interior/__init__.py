"""Running a method that converges to its answer, with each iterate checked. See `phases.py`."""
