"""Exit codes."""

SUCCESS = 0
CHECK_FAILED = 1  # `verify` and `batch`
ERROR = 2
CLOSED_PIPE = 141  # what a shell shows for a program that SIGPIPE ended

BY_STATUS = {
    "optimal": SUCCESS,
    "feasible": SUCCESS,
    "error": ERROR,
    "infeasible": 3,
    "unbounded": 4,
    "iteration_limit": 5,
    "time_limit": 5,
    "stalled": 5,
    "interrupted": 130,
}
