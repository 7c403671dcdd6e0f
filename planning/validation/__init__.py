"""How like a real feeder the synthetic grid is: scores, figures and their page."""
