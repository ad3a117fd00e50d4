"""Prints some places in each elevation file that is named, with GDAL's height there, as JSON."""

import json
import sys

import numpy as np
import rasterio
from rasterio.warp import transform

PLACES = 4


def places(path: str, crs: str | None) -> list[list[float]]:
    name = path.rsplit("/", 1)[-1].removesuffix(".zip")
    with rasterio.open(f"/vsizip/{path}/{name}" if path.endswith(".zip") else path) as file:
        heights = file.read(1, masked=True)
        dice, found = np.random.default_rng(1), []
        while len(found) < PLACES:
            row, column = (int(dice.uniform(0.1, 0.9) * side) for side in heights.shape)
            if heights[row - 8 : row + 9, column - 8 : column + 9].count() < 17 * 17:
                continue
            down, right = dice.random(2)
            square = heights[row : row + 2, column : column + 2].data.astype(float)
            x, y = file.transform * (column + right + 0.5, row + down + 0.5)
            (lon,), (lat,) = transform(crs or file.crs or "EPSG:4326", "EPSG:4326", [x], [y])
            found.append([lat, lon, np.array([1 - down, down]) @ square @ [1 - right, right]])
        return found


print(json.dumps(places(sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else None)))
