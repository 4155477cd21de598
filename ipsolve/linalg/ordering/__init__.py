"""Fill-reducing orderings. Begin with `search.py`."""
