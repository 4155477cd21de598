"""`ipsolve info`: what a model holds, and what solving it will take."""
