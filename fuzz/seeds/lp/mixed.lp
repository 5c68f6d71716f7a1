\* Continuous columns, missing bounds
   and logic *\
Minimize
 cost: total + 2 over + under + 0.333333333333 n
Subject To
 sum: total - 3 a - 2.5 f - g = 0
 goal: n + 2 a - over + under = 4
 flow: f + g - n = 0.5
 link: a = 1 <-> n >= 2
Lazy Constraints 1
 cap: g - 4 b <= 0
Bounds
 total free
 3 <= lot <= 5
Binaries
 a b c
Generals
 n lot
Semi-continuous
 lot
SOS
 s: S2 :: a:1 lot:2 b:3
General Constraints
 both: c = AND ( a , b )
 most: r = MAX ( n , lot , 1 )
End
