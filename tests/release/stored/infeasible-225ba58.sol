Model status
Infeasible

# Primal solution values
Infeasible
Objective 1.3333333333333282
# Columns 2
a 0.3333333333333366
b 0.9999999999999915
# Rows 2
most 1.3333333333333282
least 2.3333333333333197

# Dual solution values
Infeasible
# Columns 2
a 0.8333333333333334
b 0.6666666666666667
# Rows 2
most 0.0
least 0.16666666666666666

# Basis
HiGHS_basis_file v2
None

# ipsolve format_version 1
# ipsolve status infeasible
# ipsolve farkas 2
most -1.0
least 0.5000000000232387
