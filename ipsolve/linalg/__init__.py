"""Linear algebra: KKT systems and their sparse LDLᵀ factor, and the simplex method's LU factor."""
