* ipsolve layout 1: names that start with ~ are stand-ins
NAME
OBJSENSE
    MAX
ROWS
 N  obj
 G  wood
 L  hours
COLUMNS
    chairs    obj       3
    chairs    wood      1
    chairs    hours     3
    tables    obj       5
    tables    wood      2
    tables    hours     2
    ~one      obj       7
RHS
    rhs       wood      2
    rhs       hours     12
RANGES
    rng       wood      6
BOUNDS
 FX bnd       ~one      1
ENDATA
