import os
import pickle
import tracemalloc
from contextlib import nullcontext
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from microscope import assert_spots, movie, write_lif

import kinetrace as kt
from kinetrace.vision.sources import source_of

MOVIE = movie()
GREY = {"photometric": "minisblack"}


def pages(path, images, **options):
    with tifffile.TiffWriter(path) as file:
        for image in images:
            file.write(image, **options)


WRITERS = {
    "plain": lambda path: tifffile.imwrite(path, MOVIE),
    "no description": lambda path: tifffile.imwrite(path, MOVIE, metadata=None),
    "big-endian floats": lambda path: tifffile.imwrite(path, MOVIE.astype(">f4"), byteorder=">"),
    "BigTIFF in tiles": lambda path: tifffile.imwrite(path, MOVIE, bigtiff=True, tile=(16, 16), compression="zlib"),
    "OpenCV's LZW": lambda path: cv2.imwritemulti(str(path), list(MOVIE)),
    "a page at a time": lambda path: pages(path, MOVIE),
    "in three parts": lambda path: pages(path, np.split(MOVIE, 3), **GREY),
    "ImageJ": lambda path: tifffile.imwrite(path, MOVIE, imagej=True, metadata={"axes": "TYX"}),
    "ImageJ's slices": lambda path: tifffile.imwrite(path, MOVIE, imagej=True, metadata={"axes": "ZYX"}),
    "ImageJ's channels": lambda path: tifffile.imwrite(path, MOVIE, imagej=True),
    "one directory": lambda path: tifffile.imwrite(path, MOVIE, imagej=True, truncate=True, metadata={"axes": "TYX"}),
    "OME": lambda path: tifffile.imwrite(path, MOVIE, ome=True, metadata={"axes": "TYX"}),
    "colour by pixel": lambda path: tifffile.imwrite(path, np.stack([MOVIE] * 3, 3), photometric="rgb"),
    "colour by plane": lambda path: tifffile.imwrite(
        path, np.stack([MOVIE] * 3, 1), photometric="rgb", planarconfig="separate"
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_way_of_saving_a_movie_gives_its_frames(kind, tmp_path):
    WRITERS[kind](tmp_path / "a.tif")
    assert_spots(kt.detect(tmp_path / "a.tif"))


@pytest.mark.parametrize("share", [0.2, 0.67, 0.97])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_is_cut_short_is_refused(kind, share, tmp_path):
    WRITERS[kind](path := tmp_path / "a.tif")
    os.truncate(path, int(path.stat().st_size * share))
    with pytest.raises(kt.InputError, match=r"cut short|incomplete"):
        kt.detect(path)


@given(st.permutations("TZC"), st.lists(st.integers(2, 3), min_size=3, max_size=3), st.booleans())
def test_each_plane_is_found_in_any_order_of_axes(tmp_path_factory, order, sizes, compressed):
    axes, path = "".join(order) + "YX", tmp_path_factory.mktemp("s") / "a.ome.tif"
    array = np.arange(np.prod(sizes) * 30, dtype=np.uint16).reshape(*sizes, 5, 6)
    tifffile.imwrite(path, array, metadata={"axes": axes}, compression="zlib" if compressed else None, **GREY)
    expected = array.transpose([axes.index(axis) for axis in "CTZYX"])
    for source in source_of(path), source_of(array, axes):
        found = [list(channel.frames(np.arange(source.count()))) for channel in source.channels()]
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("options", "size", "fps"),
    [
        ({"imagej": True, "resolution": (4, 2), "metadata": {"unit": "\\u00B5m", "finterval": 0.5}}, (0.25, 0.5), 2),
        (
            {"imagej": True, "resolution": (0.01, 0.01), "metadata": {"unit": "nm", "finterval": 2, "tunit": "min"}},
            (0.1, 0.1),
            1 / 120,
        ),
        ({"imagej": True, "resolution": (4, 4), "metadata": {"unit": "pixel", "fps": 7}}, None, None),
        ({"resolution": (72, 72), "metadata": {}}, None, None),
        ({"resolution": (50_000, 50_000), "resolutionunit": "centimeter", "metadata": {}}, (0.2, 0.2), None),
        (
            {
                "ome": True,
                "metadata": {
                    "PhysicalSizeX": 160,
                    "PhysicalSizeXUnit": "nm",
                    "TimeIncrement": 20,
                    "TimeIncrementUnit": "ms",
                },
            },
            (0.16, 0.16),
            50,
        ),
        ({"ome": True, "metadata": {"TimeIncrement": 0, "Plane": {"DeltaT": [3, 7, 11, 15, 19, 23]}}}, None, 0.25),
    ],
)
def test_the_calibration_comes_from_the_file_and_lasts_through_a_table(options, size, fps, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", MOVIE, **options | {"metadata": options["metadata"] | {"axes": "TYX"}})
    found = kt.detect(tmp_path / "a.tif")
    kt.track(found).save(tmp_path / "t.csv")
    for each in found, kt.read(tmp_path / "t.csv"):
        assert each.pixel_size == pytest.approx(size)
        assert each.fps == pytest.approx(fps)
    given = kt.detect(tmp_path / "a.tif", pixel_size=3, fps=9)
    assert (given.pixel_size, given.fps) == ((3, 3), 9)


def test_the_clearest_channel_is_taken_and_named(tmp_path):
    channels = np.stack([movie(height=0, seed=1) * 50, MOVIE, movie(height=25, seed=2)[:, ::-1]], 1)
    tifffile.imwrite(path := tmp_path / "a.tif", channels, imagej=True, metadata={"axes": "TCYX"})
    assert_spots(found := kt.detect(path))
    assert "channel 1 of 3" in found.description
    assert kt.detect(path, channel=2).to_polars()["y"].max() == pytest.approx(47 - 10, abs=1)
    with pytest.raises(kt.InputError, match="channel is 3"):
        kt.detect(path, channel=3)


def test_stage_positions_are_recordings_of_their_own(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        for images in MOVIE[:, ::-1], MOVIE:
            file.write(images, metadata={"axes": "TYX"})
    for position in None, 2:
        with pytest.raises(kt.InputError, match=r"2 stage positions.*position \(--position\), from 0 to 1"):
            kt.track(path, position=position)
    assert_spots(kt.detect(path, position=1))
    assert_spots(kt.detect(np.stack([MOVIE[:, ::-1], MOVIE]), axes="PTYX", position=1))


def test_a_doubtful_header_is_told_and_can_be_overruled(tmp_path):
    volumes = np.stack([movie(height=height, seed=height) for height in (80, 200, 81)], 1)
    tifffile.imwrite(path := tmp_path / "a.tif", volumes, imagej=True, metadata={"axes": "ZCYX"})
    with pytest.warns(UserWarning, match="read as TCYX.*axes"):
        assert kt.detect(path).axes == ("x", "y")
    assert_spots(found := kt.detect(path, axes="tzyx"))
    np.testing.assert_allclose(found.to_polars()["z"], 1, atol=0.2)
    for axes in "TYX", "TTYX", "TZAB", 4:
        with pytest.raises(kt.InputError, match=r"shape \(6, 3, 48, 60\)"):
            kt.detect(path, axes=axes)


def test_a_folder_holds_stretches_of_time_or_volumes(tmp_path):
    heights = 10, 80, 200, 80, 10
    volumes = np.stack([movie(height=height, seed=k) for k, height in enumerate(heights)], 1)
    for name, parts in ("time", np.split(movie(10), 2)), ("depth", volumes):
        (tmp_path / name).mkdir()
        for number, part in enumerate(parts):
            tifffile.imwrite(tmp_path / name / f"part{number + 8}.tif", part)
    assert_spots(kt.detect(tmp_path / "time"), 10)
    for axes in None, "ZYX", "TZYX":
        assert_spots(found := kt.detect(tmp_path / "depth", axes=axes))
        assert "z" in found.axes


@pytest.mark.parametrize("name", ["a_t{t}_z{z:02}_ch{c}.tif", "img_channel{c:03}_position000_time{t:09}_z{z:03}.tif"])
def test_a_folders_names_may_count_several_axes(name, tmp_path):
    for z, height in enumerate((80, 200, 81)):
        for c, images in enumerate((movie(height=0, seed=z), movie(height=height, seed=z))):
            for t, image in enumerate(images, 7):
                tifffile.imwrite(last := tmp_path / name.format(t=t, z=z, c=c), image)
    assert_spots(found := kt.detect(tmp_path))
    assert "z" in found.axes and "channel 1 of 2" in found.description
    last.unlink()
    with pytest.raises(kt.InputError, match="6 by 3 by 2 images"):
        kt.detect(tmp_path)


def test_an_ome_set_in_several_files_is_read_once_and_only_whole(tmp_path):
    planes = "".join(
        f'<TiffData FirstT="{3 * k}" IFD="0" PlaneCount="3"><UUID FileName="{k}.ome.tif">urn:uuid:{k}</UUID></TiffData>'
        for k in range(2)
    )
    sizes = 'SizeX="60" SizeY="48" SizeZ="1" SizeC="1" SizeT="6" DimensionOrder="XYZCT" Type="uint16"'
    image = f'<Image ID="Image:0"><Pixels ID="Pixels:0" {sizes}><Channel ID="Channel:0" SamplesPerPixel="1"/>{planes}'
    for k, part in enumerate(np.split(MOVIE, 2)):
        text = (
            f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{k}">'
        )
        text += f"{image}</Pixels></Image></OME>"
        tifffile.imwrite(tmp_path / f"{k}.ome.tif", part, description=text, metadata=None, **GREY)
    for source in tmp_path, tmp_path / "0.ome.tif":
        assert_spots(kt.detect(source))
    (tmp_path / "1.ome.tif").unlink()
    with pytest.raises(kt.InputError, match="3 of the 6 images"):
        kt.detect(tmp_path / "0.ome.tif")


def test_a_long_stack_is_never_in_memory(tmp_path):
    long = np.tile(np.pad(MOVIE, ((0, 0), (0, 208), (0, 196)), "wrap"), (100, 1, 1))
    tifffile.imwrite(tmp_path / "a.tif", long)
    kt.detect(MOVIE)
    tracemalloc.start()
    found = kt.detect(tmp_path / "a.tif")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.to_polars()["frame"].n_unique() == 600
    assert peak < long.nbytes / 3


def test_a_result_from_a_stack_can_be_pickled(tmp_path):
    WRITERS["plain"](tmp_path / "a.tif")
    for source in tmp_path / "a.tif", MOVIE:
        assert len(pickle.loads(pickle.dumps(kt.track(source)))) == 3


def test_czi_as_zeiss_writes_it(tmp_path):
    from pylibCZIrw import czi

    with czi.create_czi(str(path := tmp_path / "a.czi")) as file:
        for t, image in enumerate(MOVIE):
            for left in 0, 30:  # a mosaic
                file.write(np.ascontiguousarray(image[:, left : left + 30]), (left - 7, 5), {"T": t, "C": 0, "Z": 0})
        file.write_metadata(scale_x=2e-7, scale_y=2e-7)
    assert_spots(found := kt.detect(path))
    assert found.pixel_size == pytest.approx((0.2, 0.2))
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(kt.InputError, match="cut short"):
        kt.detect(path)


def test_lif_takes_the_movie_of_a_project(tmp_path):
    write_lif(path := tmp_path / "a.lif", [("snap", MOVIE[:1], 1e-6, 1), ("series", MOVIE, 3e-7, 0.5)])
    assert_spots(found := kt.detect(path))
    assert (*found.pixel_size, found.fps) == pytest.approx((0.3, 0.3, 2))
    os.truncate(path, path.stat().st_size - 1000)
    with pytest.raises(kt.InputError, match="cut short"):
        kt.detect(path)


def test_nd2_counts_frames_over_its_loops(tmp_path, monkeypatch):
    """Nothing writes ND2, so its reader is stood in for."""
    frames = np.stack([np.stack([images * 0 + 30, images], 1) for images in (MOVIE[:, ::-1], MOVIE)], 1)
    file = SimpleNamespace(
        sizes={"T": 6, "P": 2, "C": 2, "Y": 48, "X": 60},
        events=lambda: [{"T Index": k // 2, "Time [s]": 1 + 2 * k} for k in range(12)],
        is_legacy=True,
        voxel_size=lambda: (0.5, 0.5, 1),
        read_frame=lambda k: frames[k // 2, k % 2],
    )
    monkeypatch.setattr("nd2.ND2File", lambda path: nullcontext(file))
    (path := tmp_path / "a.nd2").write_bytes(b"")
    assert_spots(found := kt.detect(path, position=1))
    assert (found.pixel_size, found.fps) == ((0.5, 0.5), 0.25)


@pytest.mark.parametrize("name", ["a.nd2", "a.czi", "a.lif", "a.tif"])
def test_a_file_that_is_something_else_is_refused(name, tmp_path):
    (tmp_path / name).write_bytes(b"frame,x,y\n" * 50)
    with pytest.raises(kt.InputError, match="cannot be decoded"):
        kt.track(tmp_path / name)


def test_a_list_of_images_is_tracked_and_an_empty_array_refused():
    assert len(kt.track(list(MOVIE))) == 3
    with pytest.raises(kt.InputError, match="no images"):
        kt.track(MOVIE[:0])


def test_options_for_images_are_refused_for_a_table():
    with pytest.raises(kt.InputError, match="channel is for images"):
        kt.track({"frame": [0], "x": [1], "y": [1]}, channel=0)
