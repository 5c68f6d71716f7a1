NAME mixed
ROWS
 N cost
 E goal
 G link
LAZYCONS 1
 L cap
COLUMNS
    a cost 3 goal 2
    n cost 0.10000000000000001 goal 1
    n link 1 cap 1
    over cost 2 goal -1
    under cost 1 goal 1
    lot cap -1
    r cost 1
RHS
    rhs goal 4.5 link 2
BOUNDS
 LO bnd a 0
 BV bnd a
 BV bnd b
 LI bnd n 0
 LO bnd lot 3
 SI bnd lot 5
SOS
 S2 s
    a 1
    lot 2
    b 3
INDICATORS
 FF link a 1
GENCONS
 MAX most
    r
    n
    1
ENDATA
