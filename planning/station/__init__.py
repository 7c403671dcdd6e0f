"""One charging station: its queue and its price."""
