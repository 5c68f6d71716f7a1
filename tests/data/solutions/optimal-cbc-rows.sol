Optimal - objective value 12.00000000
      0 budget                14                      -0
      1 cover                  4                      -0
      0 open                   1                       5
      1 trucks                 3                       2
      2 shut                   0                      -3
      3 crews                  1                       1
