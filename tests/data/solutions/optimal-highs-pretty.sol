Columns
    Index Status        Lower        Upper       Primal         Dual  Type        Name
        0                   0            1            1               Integer     open
        1                   0            9            3               Integer     trucks
        2                   0            1           -0               Integer     shut
        3                  -2            1            1               Integer     crews
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0                -inf           15           14               budget
        1                   2          inf            4               cover

Model status: Optimal

Objective value: 12
Objective bound: 12
MIP rel gap: 0%
