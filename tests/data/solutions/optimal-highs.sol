Model status
Optimal

# Primal solution values
Feasible
Objective 12
Objective_bound 12
MIP_rel_gap 0
# Columns 4
open 1
trucks 3
shut 0
crews 1
# Rows 2
budget 14
cover 4

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
