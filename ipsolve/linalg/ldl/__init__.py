"""The sparse LDLᵀ factorisation: ordering, symbolic analysis and the numbers."""
