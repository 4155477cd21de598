Model status
Unbounded

# Primal solution values
Feasible
Objective -7.433744972863124
# Columns 3
a 5.480224931346149
b 2.2478591254202525
c 0.2943390839032777
# Rows 2
tie 0.999999999999957
gap 5.774564015249427

# Dual solution values
Infeasible
# Columns 3
a -0.5829130464330886
b -1.9732028916561266
c 1.1390289845223038
# Rows 2
tie -0.1390289845223038
gap 0.0

# Basis
HiGHS_basis_file v2
None

# ipsolve format_version 1
# ipsolve status unbounded
# ipsolve ray 3
a 1.0
b 0.42857142854985714
c 0.0
