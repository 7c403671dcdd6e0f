"""Session logs as operators export them. Only times, energy, site and kind of charger are kept."""
