\ A day's plan for a small bakery, in trays. Profit is in euros.
Maximize
 profit: 30 bread + 42 croissants + 55 cakes - 18 overtime
Subject To
 flour:  8 bread + 4 croissants + 3 cakes <= 120
 butter: 2 croissants + 2.5 cakes <= 30
 oven:   0.5 bread + 0.25 croissants + cakes <= 12
 labour: 0.5 bread + 1.5 croissants + cakes - overtime <= 16
 orders: bread + croissants >= 10
Bounds
 cakes <= 6
 overtime <= 4
End
