NAME
ROWS
 N obj
 L disc
 G when
COLUMNS
 a obj -3 when 1
 b obj -2 when 1
 on obj -4
RHS
 rhs disc 10 when 5
BOUNDS
 UI bnd a 3
 UI bnd b 3
 BV bnd on
QUADOBJ
 a a 2
 a b -1
QCMATRIX disc
 a a 1
 b b 1
INDICATORS
 IF when on 1
ENDATA
