\ ipsolve layout 1: names that start with ~ are stand-ins
Maximize
 obj: +3 chairs +5 tables +7 ~one +0 ~r1
Subject To
 wood: +1 chairs +2 tables -1 ~r1 = 0
 hours: +3 chairs +2 tables <= 12
Bounds
 ~one = 1
 2 <= ~r1 <= 8
End
