\ Ship flour from two mills to three bakeries at the least cost, in tonnes and euros.
\ Both mills reach the harbour bakery equally cheaply and have flour to spare,
\ so the optimum is not unique: try --optimal-set and --least-norm.
Minimize
 freight: 4 north_town + 6 north_harbour + 9 north_valley
        + 7 south_town + 6 south_harbour + 3 south_valley
Subject To
 mill_north: north_town + north_harbour + north_valley <= 70
 mill_south: south_town + south_harbour + south_valley <= 60
 town:       north_town    + south_town    >= 40
 harbour:    north_harbour + south_harbour >= 35
 valley:     north_valley  + south_valley  >= 30
End
