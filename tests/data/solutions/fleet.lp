Maximize
 profit: 5 open + 2 trucks - 3 shut + crews
Subject To
 budget: 4 open + 3 trucks + crews <= 15
 cover: open + trucks + shut >= 2
Bounds
 0 <= trucks <= 9
 -2 <= crews <= 1
Generals
 trucks crews
Binaries
 open shut
End
