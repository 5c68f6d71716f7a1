\ trucks and crews
Maximize
 profit: 2.25 trucks - 0.5 crews - open + 10
Subject To
 budget: 1.5 trucks + 0.75 crews + 2 open <= 12.4
 staff: - trucks + 2 crews >= 1
 balance: 0 <= trucks - crews <= 3
Bounds
 trucks <= 9
 -2 <= crews <= 6
Generals
 trucks crews
Binaries
 open
End
