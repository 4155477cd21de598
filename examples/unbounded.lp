\ Currency trades at inconsistent rates: a euro sent round through dollars and pounds
\ comes back as 1.10 * 0.80 * 1.15 = 1.012 euros, and nothing limits the volume.
Maximize
 gain: euros_kept
Subject To
 euros:   euros_kept + euros_to_dollars - 1.15 pounds_to_euros = 1000
 dollars: dollars_to_pounds - 1.10 euros_to_dollars = 0
 pounds:  pounds_to_euros - 0.80 dollars_to_pounds = 0
End
