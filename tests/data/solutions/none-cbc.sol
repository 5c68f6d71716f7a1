Infeasible - objective value -87.00000000
**       0 open                 -40                      -0
**       1 trucks                59                      -0
      2 shut                   1                       4
      3 crews                 -2                      -2
