"""The default method: a search for the least present cost that meets the targets."""
