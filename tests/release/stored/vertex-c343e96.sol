Model status
Optimal

# Primal solution values
Feasible
Objective 28.0
# Columns 2
chairs 2.0
tables 3.0
# Rows 2
wood 8.0
hours 12.0

# Dual solution values
Feasible
# Columns 2
chairs 0.0
tables 0.0
# Rows 2
wood 2.25
hours 0.25

# Basis
HiGHS_basis_file v2
Valid
# Columns 2
chairs 1
tables 1
# Rows 2
wood 2
hours 2

# ipsolve format_version 1
# ipsolve status optimal
