"""The KKT system of an interior method. Begin with `system.py`."""
