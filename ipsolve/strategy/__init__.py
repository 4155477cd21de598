"""Which methods get a model, and how they share the work. Begin with `plan.py`."""
