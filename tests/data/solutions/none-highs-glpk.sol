Problem:    inf
Rows:       3
Columns:    4 (4 integer, 2 binary)
Non-zeros:  10
Status:     INTEGER EMPTY
Objective:  profit = inf (MAXimum)

