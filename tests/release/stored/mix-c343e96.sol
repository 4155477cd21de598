ipsolve 0.1.0: optimal; objective 29.25
2 simplex iterations

Options
3
1
1
0
4
4
4
4
0.0
1.5
0.0
-1.0
4.75
2.5
-1.0
4.0
objno 0 0
suffix 0 4 8 0 0
sstatus
0 1
1 4
2 1
3 4
suffix 1 4 8 0 0
sstatus
0 1
1 4
2 1
3 5
suffix 4 2 13 0 0
ipopt_zU_out
1 0.5
3 1.5
