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
