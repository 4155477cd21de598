\ A joinery has taken more orders than its week allows: 20 tables and 60 chairs
\ need 200 hours at the bench, and there are 160. The timber is no obstacle.
Maximize
 profit: 90 tables + 25 chairs + 40 shelves
Subject To
 bench_hours: 4 tables + 2 chairs + shelves <= 160
 timber:      30 tables + 8 chairs + 12 shelves <= 2000
 table_order: tables >= 20
 chair_order: chairs >= 60
End
