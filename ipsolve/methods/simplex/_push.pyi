from ipsolve.base.arrays import Indices
from ipsolve.methods.simplex._state import State

class Pushes:
    done: int
    def __init__(self, state: State, variables: Indices, dual: bool) -> None: ...
    def run(self, most_work: float, most_pivots: int) -> bool: ...
