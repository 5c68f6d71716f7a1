Problem:    m
Rows:       3
Columns:    4 (4 integer, 2 binary)
Non-zeros:  10
Status:     INTEGER OPTIMAL
Objective:  profit = 12 (MAXimum)

   No.   Row name        Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 budget                     14                          15 
     2 cover                       4             2               
     3 profit                     12                             

   No. Column name       Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 open         *              1             0             1 
     2 trucks       *              3             0             9 
     3 shut         *              0             0             1 
     4 crews        *              1            -2             1 

Integer feasibility conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

End of output
