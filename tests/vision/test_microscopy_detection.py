import cv2
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from microscope import assert_spots, movie, rods
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.measure import regionprops_table

import kinetrace as kt


@given(
    arrays(np.uint32, st.sampled_from([(3, 6, 7), (2, 5, 6, 7)]), elements=st.sampled_from([0, 0, 1, 2, 70_000, 2**31]))
)
def test_masks_are_measured_as_scikit_image_does(stack):
    stack[0].flat[:2] = 1, 2  # or it would be binary
    found = kt.detect(stack, find="labels", axes="TZYX" if stack.ndim == 4 else "TYX")
    table = found.to_polars().with_row_index("row")
    for number, image in enumerate(stack, 1):
        labels, compact = np.unique(np.append(0, image), return_inverse=True)
        expected = regionprops_table(compact[1:].reshape(image.shape), properties=["label", "centroid", "area"])
        own = table.filter(frame=number)
        assert own["label"].to_list() == labels[expected["label"]].tolist()
        assert own["area"].to_list() == expected["area"].tolist()
        for k, axis in enumerate(reversed(found.axes)):
            np.testing.assert_allclose(own[axis], expected[f"centroid-{k}"], atol=1e-4)
    masks = [stack[frame - 1] == label for frame, label in table.select("frame", "label").iter_rows()]
    pairs = [(i, j) for i in range(len(masks)) for j in range(len(masks)) if table["frame"][j] == table["frame"][i] + 1]
    expected = {
        (i, j): shared / (masks[i] | masks[j]).sum() for i, j in pairs if (shared := (masks[i] & masks[j]).sum())
    }
    assert {(i, j): iou for i, j, iou in zip(*found.footage.overlaps, strict=True)} == pytest.approx(expected)


def packed():
    seeds = np.random.default_rng(0).uniform(0, 60, (20, 2))
    return np.array(
        [1 + KDTree(seeds + t).query(np.indices((60, 60)).reshape(2, -1).T)[1].reshape(60, 60) for t in range(4)]
    )


def test_label_images_are_recognised(tmp_path):
    masks = rods()[0][:8]
    for number, image in enumerate(masks):
        cv2.imwrite(str(tmp_path / f"{number}_cp_masks.png"), image)
    for source in masks, masks.astype(np.float32), list(masks), tmp_path:
        assert len(kt.detect(source)) == sum(len(np.unique(image)) - 1 for image in masks)
    assert "label" in kt.detect(packed()).to_polars()


def test_each_piece_of_a_binary_mask_is_an_object():
    found = kt.detect((movie() > 110).astype(np.uint8) * 255)
    assert_spots(found)
    assert "binary masks" in found.description


@pytest.mark.parametrize("kind", ["noisy", "noiseless", "compressed", "thresholded", "ramp"])
def test_pictures_are_not_taken_for_labels(kind):
    smooth = ndimage.gaussian_filter(movie().astype(float), (0, 1.5, 1.5))
    images = {
        "noisy": movie(),
        "noiseless": (smooth - 32).clip(0).round(),
        "compressed": (ndimage.zoom(smooth, (1, 5, 5)) / 3).round() * 3,
        "thresholded": np.where(movie() > 60, movie(), 0),
        "ramp": np.tile(np.arange(60) // 5, (6, 48, 1)),
    }[kind]
    assert "label" not in kt.detect(images.astype(np.uint16)).to_polars()


def test_hot_pixels_and_cosmic_rays_hide_nothing():
    images = movie(height=60)
    images[:, 5, 50] = images[:, 40, 7] = 65535
    images[2, 12, 16] = 40_000  # beside a spot
    images[3, np.arange(20, 26), np.arange(44, 50)] = 9000
    images[4, 28:30, 50:52] = 20_000
    assert_spots(kt.detect(images))


def volumes(shape, sigma, depth, solid, seed):
    """Targets on a jittered grid, at any depth, as Gaussians or as solid ellipsoids."""
    rng, (z, y, x) = np.random.default_rng(seed), np.indices(shape, sparse=True)
    grid = np.stack(np.meshgrid(*(np.arange(5 * sigma, side - 4 * sigma, 9 * sigma) for side in shape[:0:-1])), -1)
    places = np.column_stack(
        [grid.reshape(-1, 2), rng.uniform(1.5 * depth, shape[0] - 1 - 1.5 * depth, grid.size // 2)]
    )
    places[:, :2] += rng.uniform(-sigma, sigma, (len(places), 2))
    light = np.full(shape, 50.0)
    for a, b, c in places:
        square = ((x - a) ** 2 + (y - b) ** 2) / sigma**2 + (z - c) ** 2 / depth**2
        light += 70 * (1 / (1 + np.exp(np.minimum(3 * (square - 3), 50))) if solid else np.exp(-square / 2))
    return rng.poisson(np.tile(light, (3, 1, 1, 1))).astype(np.uint16), places


@pytest.mark.parametrize(
    ("shape", "sigma", "depth", "solid"),
    [
        ((6, 80, 80), 1.5, 0.6, False),
        ((30, 80, 80), 1.5, 3, False),
        ((8, 150, 150), 4, 1, True),
        ((36, 120, 120), 4, 4, True),
    ],
    ids=["spots in coarse z", "spots in fine z", "nuclei in coarse z", "nuclei in fine z"],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_target_in_a_volume_is_found_once(shape, sigma, depth, solid, sign):
    stack, places = volumes(shape, sigma, depth, solid, 0)
    stack = stack if sign > 0 else 300 - stack
    stack[:, 2, 3, 3] = 60_000
    found = kt.detect(stack, axes="TZYX").to_polars()
    assert found.group_by("frame").len()["len"].to_list() == [len(places)] * 3
    error = found.select("x", "y", "z").to_numpy() - places[KDTree(places[:, :2]).query(found.select("x", "y"))[1]]
    assert (np.sqrt((error**2).mean(0)) < [0.2 * sigma, 0.2 * sigma, 0.3 * max(depth, 1)]).all()


def test_targets_above_one_another_are_two():
    z, y, x = np.indices((12, 40, 40))
    light = sum(200 * np.exp(-((x - 20) ** 2 + (y - 20) ** 2) / 5 - (z - c) ** 2 / 1.5) for c in (3, 8))
    found = kt.detect(np.random.default_rng(0).poisson(np.tile(light + 20, (2, 1, 1, 1))), axes="TZYX").to_polars()
    assert found.filter(frame=1)["z"].to_list() == pytest.approx([3, 8], abs=0.2)


def test_a_coarse_z_is_stretched_for_linking_only():
    """Each target's neighbour is a slice away, which is near in slices and far in micrometres."""
    rng = np.random.default_rng(0)
    paths = np.array([[[50.0, 50, z] for z in range(12)]]) + (rng.normal(0, 2, (30, 12, 3)) * [1, 1, 0.02]).cumsum(0)
    table = pl.DataFrame(paths.reshape(-1, 3), ["x", "y", "z"]).with_columns(frame=np.repeat(np.arange(30), 12))
    tracks = kt.track(table, pixel_size=(0.1, 0.1, 5))
    assert (tracks.ids.reshape(30, 12) == tracks.ids[:12]).all()
    rows = tracks.to_polars()
    np.testing.assert_allclose(rows["z"], rows["measured_z"], atol=0.1)
