"""The colours and words that the pages and the QGIS styles share."""
