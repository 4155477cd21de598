"""A new rule for the combined method: ipsolve MODEL -m examples/own_rules.py:by_phase"""

from ipsolve.kit import Rules


def beta(best, entering, late=0.1):
    """No search: centre hard while entering, and a little after that."""
    return 1.0 if entering else late


by_phase = Rules(beta=beta)
