"""The colours of every chart, map and QGIS style."""

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, FAINT = "#1d2733", "#66727f", "#e2e6ea"
YELLOW, BROWN, WHITE = "#F0E442", "#7a4b00", "#ffffff"
BLUES = ("#eff3ffb3", "#bdd7e7b3", "#6baed6b3", "#3182bdb3", "#08519cb3")  # ColorBrewer's

# Within each of these sets the colours lie far apart in lightness, so that they survive a grey printer.
NEW, ENLARGED, EARLIER = "#E4650A", "#b5e0fa", "#0b2f55"
IN_REACH, NEWLY_IN_REACH, OUT_OF_REACH = "#93d1b3", "#129c74", "#7b1f7a"
GAP_BAND = "#f8bfe0"  # under the streets that are out of reach of a second kind of charger
NEAR_TO_FAR = ("#f0f8ec", "#dceed7", "#d9c7e4", "#b79cc9")  # green within the access distance, purple beyond
UNREACHED = "#8a68a3"
BELOW_FLOOR, NEEDS_SITES, EXCLUDED = "#fffadc", "#fce6d8", "#d9dde2"

USUAL_ACCESS_M = 800  # for the classes of a study whose own access distance is 0
