"""Affine scaling: Dikin's method, Zorkaltsev's combined methods, and their dual."""
