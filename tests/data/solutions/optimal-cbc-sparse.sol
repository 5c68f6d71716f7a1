Optimal - objective value 12.00000000
      0 open                   1                       5
      1 trucks                 3                       2
      3 crews                  1                       1
