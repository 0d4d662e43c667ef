"""Reads elevation models. Importing its modules loads rasterio, which takes time and memory."""
