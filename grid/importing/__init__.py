"""Real feeders, from pandapower JSON, OpenDSS scripts, or layers of buses and lines."""
