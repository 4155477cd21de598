"""Runs a method, and owns stopping, limits, the best point, the callback and the verdict."""
