"""The colours of every chart, map and QGIS style."""

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, FAINT = "#1d2733", "#66727f", "#e2e6ea"
NEAR_TO_FAR = ("#f0f8ec", "#dceed7", "#d9c7e4", "#b79cc9")  # green within the access distance, purple beyond
UNREACHED, YELLOW, BROWN, WHITE = "#8f959c", "#F0E442", "#7a4b00", "#ffffff"
USUAL_ACCESS_M = 800  # for the classes of a study whose own access distance is 0
BLUES = ("#eff3ffb3", "#bdd7e7b3", "#6baed6b3", "#3182bdb3", "#08519cb3")  # ColorBrewer's
