"""Helpers for the tests of the readers."""

import warnings

import pytest

import kinetrace as kt


def saved(folder, content, name="spots.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def quietly(source, **options):
    """Read, and fail on any warning."""
    with warnings.catch_warnings(action="error"):
        return kt.read(source, **options)


def columns_of(source, **options):
    return quietly(source, **options).table.to_dict(as_series=False)


def refusal(source, **options):
    with pytest.raises(kt.InputError) as caught:
        kt.read(source, **options)
    return str(caught.value)


def trackeval_reading(dataset, tmp_path, **config):
    import trackeval

    common = {"GT_FOLDER": str(tmp_path), "TRACKERS_FOLDER": str(tmp_path), "TRACKER_SUB_FOLDER": ""}
    config |= {"TRACKERS_TO_EVAL": ["ours"], "PRINT_CONFIG": False, **common}
    return getattr(trackeval.datasets, dataset)(config)._load_raw_file("ours", "walk", is_gt=False)
