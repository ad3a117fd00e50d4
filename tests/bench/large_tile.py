"""Writes a GeoTIFF of about 500 MB round 47 N, 8 E, encoded as the USGS's 10 m tiles are."""

import sys

import numpy as np
import rasterio
from rasterio.windows import Window

SIDE, CELL, BLOCK = 13_312, 1 / 10_800, 512

place = rasterio.Affine(CELL, 0, 8 - SIDE * CELL / 2, 0, -CELL, 47 + SIDE * CELL / 2)
shape = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "float32", "crs": "EPSG:4269"}
packing = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK, "compress": "lzw"}
dice = np.random.default_rng(1)
with rasterio.open(sys.argv[1], "w", transform=place, predictor=3, **shape, **packing) as file:
    for top in range(0, SIDE, BLOCK):
        y, x = np.ogrid[top : top + BLOCK, :SIDE]
        heights = 800 + 100 * np.sin(x / 90) * np.cos(y / 70) + dice.random((BLOCK, SIDE))
        file.write(heights.astype("float32"), 1, window=Window(0, top, SIDE, BLOCK))
