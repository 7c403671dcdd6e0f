"""Maps: one description, drawn as an offline Folium page or as PNG pictures."""
