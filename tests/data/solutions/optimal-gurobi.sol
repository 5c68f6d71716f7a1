# Solution for model fleet
# Objective value = 1.1999999999999998e+01
open 1
trucks 2.9999999999999996e+00
shut -0
crews 1.0000000000000002
