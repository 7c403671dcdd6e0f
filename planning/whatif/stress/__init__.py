"""A fixed plan against other EV futures."""
