"""Methods that a user brings: finding them, and running them so that they can harm nothing."""
