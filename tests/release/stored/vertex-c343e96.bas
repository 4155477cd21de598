* ipsolve format_version 1
NAME
 XU chairs    wood
 XU tables    hours
ENDATA
