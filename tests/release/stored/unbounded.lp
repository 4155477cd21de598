Minimize
 - a - b + c
Subject To
 tie: 3 a - 7 b + c = 1
 gap: a + c >= 2
Bounds
 c <= 4
End
