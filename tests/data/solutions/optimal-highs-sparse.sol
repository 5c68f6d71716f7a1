Model status
Optimal

# Primal solution values
Feasible
Objective 12
Objective_bound 12
MIP_rel_gap 0
# Columns -3 sparse
open 1 0
trucks 3 1
crews 1 3
