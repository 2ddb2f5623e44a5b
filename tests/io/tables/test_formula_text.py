import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from kinetrace.io.tables.formula_text import protect, restore


def test_only_text_that_could_run_changes():
    text = pl.Series("note", ["=1+1", "+x", "-2+3", "@A1", " =1", "\tx", "'=1", "'tis", "-5.5", "a=b", "", None])
    expected = ["'=1+1", "'+x", "'-2+3", "'@A1", "' =1", "'\tx", "''=1", "'tis", "-5.5", "a=b", "", None]
    assert protect(text).to_list() == expected
    assert protect(text).name == "note"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.none() | st.text("'=+-@ \t\r\n1.a＝$", max_size=5)))
def test_every_string_comes_back(strings):
    assert restore(protect(pl.Series(strings, dtype=pl.String))).to_list() == strings
