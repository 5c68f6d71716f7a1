Maximize
 obj: 1.5 x(1,2) + 2 a!b - 0.25 n + x900000000 + é + 3
Subject To
 c1: x(1,2) + a!b + n <= 5
 c2: é - x900000000 + m >= -1
Bounds
 -2 <= n <= 6
 0 <= m <= 3
General
 n m
Binary
 x(1,2) a!b x900000000 é unused
End
