Model status
Infeasible

# Primal solution values
Infeasible
Objective 0.0
# Columns 3
tables 0.0
chairs 0.0
shelves 0.0
# Rows 4
bench_hours 0.0
timber 0.0
table_order 0.0
chair_order 0.0

# Dual solution values
Infeasible
# Columns 3
tables 90.0
chairs 25.0
shelves 40.0
# Rows 4
bench_hours 0.0
timber 0.0
table_order 0.0
chair_order 0.0

# Basis
HiGHS_basis_file v2
None

# ipsolve format_version 1
# ipsolve status infeasible
# ipsolve farkas 4
bench_hours -0.25
timber 0.0
table_order 1.0
chair_order 0.5
