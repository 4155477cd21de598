"""The simplex method, and crossover."""
