"""Small movies with known answers, and microscopes' files that hold them."""

import struct
from functools import cache

import numpy as np
import polars as pl

from kinetrace.simulate.microscope import spot_image
from kinetrace.simulate.movies import colony

SPOTS = np.array([[12.0, 10], [40, 16], [22, 34]])  # x and y in the first frame; they move a pixel right in each


def movie(frames=6, height=200, seed=0):
    rng, ground = np.random.default_rng(seed), np.full((48, 60), 30.0)
    return np.array([spot_image(SPOTS + np.array([t, 0]), height, 1.6, ground, rng) for t in range(frames)], np.uint16)


def assert_spots(found, frames=6):
    table = found.to_polars().sort("frame", "y")
    assert table["frame"].to_list() == np.repeat(np.arange(1, frames + 1), 3).tolist()
    expected = np.vstack([SPOTS + np.array([t, 0]) for t in range(frames)])
    np.testing.assert_allclose(table.select("x", "y").to_numpy(), expected, atol=0.5)


@cache
def rods(seed=0, frames=26, every=1):
    """The masks of a colony, and its truth."""
    made = colony(np.random.default_rng(seed), frames, 3)
    truth = made.truth.filter((pl.col("frame") - 1) % every == 0).with_columns((pl.col("frame") - 1) // every + 1)
    return made.images[::every], truth


def write_lif(path, images):
    """Leica's container: an XML header, then a block of raw pixels for each (name, TYX array, metres, seconds)."""
    elements, blocks = "", b""
    for number, (name, array, metres, seconds) in enumerate(images):
        steps = zip((4, 2, 1), array.shape, array.strides, (seconds, metres, metres), "smm", strict=True)
        dimensions = "".join(
            f'<DimensionDescription DimID="{k}" NumberOfElements="{n}" Origin="0" Length="{step * (n - 1)}" '
            f'Unit="{unit}" BitInc="0" BytesInc="{stride}"/>'
            for k, n, stride, step, unit in steps
        )
        channel = '<ChannelDescription DataType="0" ChannelTag="0" Resolution="16" NameOfMeasuredQuantity="" Min="0" '
        channel += 'Max="65535" Unit="" LUTName="Gray" IsLUTInverted="0" BytesInc="0" BitInc="0"/>'
        described = f"<Channels>{channel}</Channels><Dimensions>{dimensions}</Dimensions>"
        elements += (
            f'<Element Name="{name}"><Data><Image><ImageDescription>{described}</ImageDescription></Image></Data>'
        )
        elements += f'<Memory Size="{array.nbytes}" MemoryBlockID="MemBlock_{number}"/><Children/></Element>'
        label = f"MemBlock_{number}".encode("utf-16-le")
        blocks += struct.pack("<IIBQBI", 0x70, 14 + len(label), 0x2A, array.nbytes, 0x2A, len(label) // 2)
        blocks += label + array.tobytes()
    xml = f'<LMSDataContainerHeader Version="2"><Element Name="project"><Children>{elements}</Children></Element>'
    header = f"{xml}</LMSDataContainerHeader>".encode("utf-16-le")
    path.write_bytes(struct.pack("<IIBI", 0x70, len(header) + 5, 0x2A, len(header) // 2) + header + blocks)
