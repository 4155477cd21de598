g3 1 1 0	# problem mix
 4 4 1 1 1	# vars, constraints, objectives, ranges, eqns
 0 0	# nonlinear constraints, objectives
 0 0	# network constraints: nonlinear, linear
 0 0 0	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0	# discrete variables: binary, integer, nonlinear (b,c,o)
 9 4	# nonzeros in Jacobian, gradients
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
S0 2 sstatus
0 1
1 4
C0
n0
C1
n1.5
C2
n0
C3
n0
O0 1
n7
x1
0 2.5
r
0 1 8
1 13.5
2 -2
4 3
b
2 0
0 0 2.5
3
1 4
k3
3
5
7
J0 3
0 1
1 1
2 1
J1 2
0 2
1 1
J2 2
0 -1
3 1
J3 2
2 1
3 1
G0 4
0 3
1 2
2 -1
3 0.5
