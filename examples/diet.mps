* The cheapest day's food that meets five nutritional needs.
* Columns are portions of 100 g, and the cost is in cents. The figures are illustrative.
NAME          diet
ROWS
 N  cost
 G  energy
 G  protein
 G  calcium
 G  vitaminC
 L  fat
COLUMNS
    oats      cost                22   energy             380
    oats      protein             13   calcium             50
    oats      fat                  7
    milk      cost                11   energy              62
    milk      protein            3.3   calcium            120
    milk      fat                3.5
    eggs      cost                45   energy             145
    eggs      protein           12.5   calcium             55
    eggs      fat                 10
    lentils   cost                34   energy             350
    lentils   protein             25   calcium             40
    lentils   vitaminC             4   fat                  1
    cabbage   cost                14   energy              25
    cabbage   protein            1.3   calcium             40
    cabbage   vitaminC            36
    bread     cost                25   energy             250
    bread     protein              9   calcium            100
    bread     fat                  3
RHS
    need      energy            2200   protein             70
    need      calcium           1000   vitaminC            80
    need      fat                 70
RANGES
    span      energy             400
BOUNDS
 UP appetite  oats                 2
 UP appetite  milk                 6
 UP appetite  eggs               1.5
 UP appetite  lentils            1.5
 UP appetite  cabbage              4
 UP appetite  bread                4
ENDATA
