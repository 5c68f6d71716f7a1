* trucks and crews
NAME plan
OBJSENSE
    MAX
ROWS
 N profit
 L budget
 G staff
 E balance
COLUMNS
    m1 'MARKER' 'INTORG'
    trucks profit 2.25 budget 1.5
    trucks staff -1 balance 1
    crews profit -0.5 budget 0.75
    crews staff 2 balance -1
    open profit -1 budget 2
    m2 'MARKER' 'INTEND'
RHS
    rhs profit -10 budget 12.4
    rhs staff 1
RANGES
    rng balance 3
BOUNDS
 UP bnd trucks 9
 LO bnd crews -2
 UP bnd crews 6
 BV bnd open
ENDATA
