Columns
    Index Status        Lower        Upper       Primal         Dual  Type        Name
        0                   0            1                            Integer     open
        1                   0            9                            Integer     trucks
        2                   0            1                            Integer     shut
        3                  -2            1                            Integer     crews
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0                -inf           15                            budget
        1                  20          inf                            cover

Model status: Infeasible

Objective value: inf
