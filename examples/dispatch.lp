\ A day's power dispatch in four six-hour periods, in MW and euros per MWh.
\ Wind is free, coal ramps slowly, gas is dear, and a store returns 80% of what it takes.
\ The duals of the demand rows are the prices of power.
Minimize
 cost: 30 coal_night + 30 coal_morning + 30 coal_midday + 30 coal_evening
     + 85 gas_night  + 85 gas_morning  + 85 gas_midday  + 85 gas_evening
Subject To
 demand_night:   wind_night   + coal_night   + gas_night   - charge_night    = 300
 demand_morning: wind_morning + coal_morning + gas_morning + release_morning = 520
 demand_midday:  wind_midday  + coal_midday  + gas_midday  - charge_midday   = 450
 demand_evening: wind_evening + coal_evening + gas_evening + release_evening = 680
 ramp_morning: coal_morning - coal_night   <= 120
 ramp_midday:  coal_midday  - coal_morning <= 120
 ramp_evening: coal_evening - coal_midday  <= 120
 store_morning: 0.8 charge_night - release_morning >= 0
 store_evening: 0.8 charge_night + 0.8 charge_midday - release_morning - release_evening >= 0
Bounds
 wind_night <= 180
 wind_morning <= 90
 wind_midday <= 140
 wind_evening <= 60
 100 <= coal_night <= 400
 100 <= coal_morning <= 400
 100 <= coal_midday <= 400
 100 <= coal_evening <= 400
 charge_night <= 80
 charge_midday <= 80
End
