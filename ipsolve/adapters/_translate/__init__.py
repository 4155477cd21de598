"""Each tool's own terms, and ours."""
