"""Which methods get a model, and the concurrent solve. Begin with `plan.py`."""
