"""Citations of a factor, its release and its papers."""
