"""The ways to settle a model, behind the one interface of `base.py`."""
