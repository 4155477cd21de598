"""The sparse LU factorisation of a basis, with its solves and updates."""
