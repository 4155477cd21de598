Minimize
 a + b
Subject To
 most: a + b <= 1
 least: a + 2 b >= 5
End
