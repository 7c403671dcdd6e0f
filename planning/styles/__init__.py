"""Styles, field aliases and a project for QGIS, stored in a GeoPackage without importing QGIS."""
