"""What a method of one's own receives and yields. `docs/own-method.md` names the public members."""

from ipsolve.methods.foreign.interface import Iterate, Rules, System

__all__ = ["Iterate", "Rules", "System"]
