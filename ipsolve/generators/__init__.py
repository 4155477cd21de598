"""The papers' random problems."""
