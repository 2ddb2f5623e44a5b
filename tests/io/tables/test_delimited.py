import codecs
import csv
import gzip
import io
import subprocess
import sys

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import columns_of, quietly, refusal, saved

import kinetrace as kt

CLEAN = "frame,x,y,code,note\n1,1.5,-2.25,007,Zoë\n2,1234.5,4,010,b\n"
EXPECTED = {"frame": [1, 2], "x": [1.5, 1234.5], "y": [-2.25, 4.0], "code": ["007", "010"], "note": ["Zoë", "b"]}
HEADER, FIRST, SECOND = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed ends": f"{HEADER}\r{FIRST}\r\n{SECOND}",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  " + CLEAN.replace(",", " \t  "),
    "padded": CLEAN.replace(",", ", "),
    "padded and quoted": CLEAN.replace(",", ", ").replace("Zoë", '"Zoë"'),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": f'{HEADER}\n1,"1,5","-2,25",007,Zoë\n2,"1234,5",4,010,b\n',
    "all quoted, semicolons": "".join('"' + line.replace(";", '";"') + '"\n' for line in EUROPEAN.splitlines()),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "exponent and minus sign": CLEAN.replace("-2.25", "−225E-2"),
    "frames with points": CLEAN.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,"),
    "case and units": CLEAN.replace("frame,x,y", " Frame No. ,X [µm],y_px"),
    "spaced units": CLEAN.replace(",", " ").replace("x y", "x [nm] y [nm]"),
    "commented header": "# " + CLEAN.replace(",", " "),
    "title": "Tank 2, day 3\n\n" + CLEAN,
    "metadata": "# made by hand\nwidth,1920,height,1080\n" + CLEAN,
    "separator hint": "sep=;\n" + EUROPEAN,
    "units row": f"{HEADER}\n,(px),(px),,\n{FIRST}\n{SECOND}\n",
    "empty rows": f"\n{HEADER}\n\n{FIRST}\n   \n,,,,\n# pause\n{SECOND}\n\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator in rows only": f"{HEADER}\n{FIRST},\n{SECOND},\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "header quoted whole": f'"frame,""x"",""y"",""code"",""note"""\n{FIRST}\n{SECOND}\n',
    "header quoted whole, semicolons": '"frame,""x"",""y"",""code"",""note"""\n' + EUROPEAN.split("\n", 1)[1],
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, spelling):
    assert columns_of(saved(tmp_path, SPELLINGS[spelling])) == EXPECTED


def test_western_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 2 has 'Zoë'.*encoding="):
        assert kt.read(saved(tmp_path, CLEAN.encode("cp1252"))).table.to_dict(as_series=False) == EXPECTED


@pytest.mark.parametrize(
    ("page", "word"), [("cp1251", "рыба"), ("gbk", "细胞"), ("cp932", "メダカ"), ("cp949", "물고기")]
)
def test_other_scripts_are_offered_and_not_guessed(tmp_path, page, word):
    path = saved(tmp_path, CLEAN.replace("Zoë", word).encode(page))
    assert f"'{word}' in {page}" in refusal(path)
    assert columns_of(path, encoding=page)["note"] == [word, "b"]


@pytest.mark.parametrize(
    ("text", "as_comma", "as_point"),
    [
        ("frame\tx\ty\n1\t1,234\t987\n", 1.234, 1234),
        ("frame;x;y\n1;1.234;5\n2;987;6\n", 1234, 1.234),
    ],
)
def test_thousands_or_decimals_is_asked(tmp_path, text, as_comma, as_point):
    path = saved(tmp_path, text)
    assert "line 2" in refusal(path) and "decimal=" in refusal(path)
    assert columns_of(path, decimal=",")["x"][0] == as_comma
    assert columns_of(path, decimal=".")["x"][0] == as_point


def test_a_column_of_points_among_decimal_commas_is_not_taken_for_thousands(tmp_path):
    assert "'919.600'" in refusal(saved(tmp_path, "frame;x;y\n1;919.600;0,5\n2;920.704;0,25\n"))
    assert columns_of(saved(tmp_path, "frame;x;y\n1;919.6;0,5\n2;920.704;0,25\n"))["x"] == [919.6, 920.704]


def test_three_decimals_with_semicolons(tmp_path):
    assert columns_of(saved(tmp_path, "frame;x;y\n1;349,601;673,246\n"))["x"] == [349.601]
    assert columns_of(saved(tmp_path, "frame;x;y\n1;349.601;673.246\n"))["x"] == [349.601]


def test_missing_and_infinite_coordinates_keep_their_rows(tmp_path):
    text = "frame,x,y\n1,,1\n2,NaN,1\n3,n/a,1\n4,#DIV/0!,1\n5,inf,1\n6,2,1\n"
    assert columns_of(saved(tmp_path, text))["x"] == [None, None, None, None, float("inf"), 2]


def test_other_columns_are_numbers_only_if_nothing_is_lost(tmp_path):
    text = f"frame,x,y,n,r,big,phone,word,ok,pad\n1,1,1,5,NA,{10**22},+49,NA,true, a\n2,1,1,,0.5,1,+1,no,false,b \n"
    assert quietly(saved(tmp_path, text)).table.drop("frame", "x", "y").rows() == [
        (5, None, str(10**22), "+49", "NA", True, " a"),
        (None, 0.5, "1", "+1", "no", False, "b "),
    ]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("Title\nframe,x,y\n1,2,3\n\n2,about 4,5\n", ["line 5", "'x'", "'about 4'"]),
        ('frame,x,y,note\n1,2,3,"a\nb"\n2,3,?!,c\n', ["line 4", "'y'"]),
        ("frame,x,y\n1,2,3\n2,3,5,4,5\n", ["line 3", "5 cells"]),
        ("frame,x,y\n1,2,5,3,5\n", ["line 2", "5 cells"]),
        ("frame x y z\n1 2 3 4\n2 3 4\n", ["line 3", "3 cells"]),
        ('frame,x,y,note\n1,2,3,"open\n2,3,4,b\n3,4,5,c\n', ["line 2", "quote"]),
        ("frame,x,y\n1,2,3\nframe,x,y\n1,2,3\n", ["line 3"]),
        ("t,x,y\n0 s,2 mm,3 mm\n", ["line 2", "'2 mm'"]),
        ("frame,x,y\n0.5,2,3\n", ["line 2", "time=frame"]),
        ("frame,x,y\n1,2,3\n,2,3\n", ["line 3", "no place in time"]),
        ("frame,x,y\n1e30,2,3\n", ["line 2", "too large"]),
        ("frame,x,why\n1,2,3\n", ["no column for y", "'why'", "columns="]),
        ("x,y\n1,2\n", ["frames or times", "columns="]),
        ("frame,x,y,x\n1,2,3,4\n", ["could be x"]),
        ("frame,x,y,score\n1,2,3,high\n", ["line 2", "'score': None"]),
        ("1,2.5,3.5\n", ["no header", "frame=1,x=2,y=3"]),
        ("Dear reader,\nthis is a letter.\n", ["no column"]),
        ("", ["is empty"]),
        (b"\x89PNG\r\n\x1a\n" + bytes(50), ["an image", "kinetrace detect"]),
        (bytes(range(256)) * 4, ["not text"]),
        (gzip.compress(CLEAN.encode())[:-9], ["gzip"]),
        (b"PAR1 and no more", ["Parquet"]),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cure(tmp_path, text, parts):
    message = refusal(saved(tmp_path, text))
    assert [part for part in ["spots.csv", *parts] if part not in message] == []


def test_a_name_that_polars_would_take_for_a_pattern(tmp_path):
    assert quietly(saved(tmp_path, "frame,x,y,^a$,*\n1,2,3,'=b,c\n")).table.rows() == [(1, 2, 3, "=b", "c")]


def test_stray_quotes_swallow_no_rows(tmp_path):
    text = 'frame,x,y,note\n1,2,3,5" dish\n2,3,4,b\n3,4,5,6" dish\n'
    assert columns_of(saved(tmp_path, text))["note"] == ['5" dish', "b", '6" dish']


def test_short_rows_and_totals_are_mentioned(tmp_path):
    with pytest.warns(UserWarning, match="line 3, have too few"):
        assert kt.read(saved(tmp_path, "frame,x,y\n1,2,3\n2,3")).table["y"].to_list() == [3, None]
    with pytest.warns(UserWarning, match="line 4: the row 'Total'"):
        assert len(kt.read(saved(tmp_path, "note,frame,x,y\na,1,2,3\nb,2,3,4\nTotal,3,5,7\n"))) == 2


def test_a_header_alone_is_no_detections(tmp_path):
    table = quietly(saved(tmp_path, "frame,x,y,score,id,note\n")).table
    assert table.height == 0
    assert table.dtypes == [pl.Int64, pl.Float64, pl.Float64, pl.Float64, pl.Int64, pl.String]


def test_columns_by_name_or_number(tmp_path):
    expected = {"frame": [7], "x": [2.5], "y": [3.5]}
    named = saved(tmp_path, "Mesures\nBild;Länge;Höhe\n7;2,5;3,5\n")
    assert columns_of(named, columns={"frame": "bild", "x": "Länge", "y": "Höhe"}) == expected
    assert columns_of(saved(tmp_path, "3.5 2.5 7\n", "bare.txt"), columns={"frame": 3, "x": "2", "y": "1"}) == expected
    assert "'Breite'" in refusal(named, columns={"x": "Breite"})
    assert "Our name comes first" in refusal(named, columns={"Bild": "frame"})


LONG = "frame,x,y,code\n" + "1,0.123456789012,0.123456789012,12\n" * 65_000


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ("2,3.5,4,5", (2, 3.5, 4, 5)),
        ("2,3.5,4,007", (2, 3.5, 4, "007")),
        ('2.0,n/a,4,"a,b"', (2, None, 4, "a,b")),
        ('2,3.5,4,"é"', (2, 3.5, 4, "é")),
        ("2,3.5,4,", (2, 3.5, 4, None)),
        ("2,3.5,4,a\r3,1,1,b", (3, 1, 1, "b")),
    ],
)
def test_the_last_row_of_a_large_file_counts_as_much_as_the_first(tmp_path, last, expected):
    assert quietly(saved(tmp_path, LONG + last, "[large].csv")).table.row(-1) == expected


def test_a_fault_in_a_large_file_has_its_line(tmp_path):
    assert "line 65002" in refusal(saved(tmp_path, LONG + "2,x,4,5\n"))
    assert "line 65002" in refusal(saved(tmp_path, LONG + ",3,4,5\n"))


def test_a_gzip_bomb_is_refused(tmp_path):
    assert "limit" in refusal(saved(tmp_path, gzip.compress(b"0" * 2**20) * 200, "spots.csv.gz"))


def test_other_limits(tmp_path):
    assert "limit is 20,000" in refusal(saved(tmp_path, "a," * 20_001))
    assert "first 200 lines" in refusal(saved(tmp_path, "\n" * 200 + CLEAN))
    assert "different keys" in refusal(saved(tmp_path, "".join(f'{{"key{k}": 1}}\n' for k in range(2000))))


def test_text_alone_under_a_header_is_mentioned(tmp_path):
    with pytest.warns(UserWarning, match="no detections"):
        assert len(kt.read(saved(tmp_path, "frame,x,y\none,two,three\n"))) == 0


def test_missing_files_and_wrong_options(tmp_path):
    path = saved(tmp_path, CLEAN)
    assert "There is no file" in refusal(tmp_path / "absent.csv")
    assert "is a folder" in refusal(tmp_path)
    assert "no encoding" in refusal(path, encoding="base64")
    assert "decimal is" in refusal(path, decimal=";")
    assert "not a workbook" in refusal(path, sheet="Sheet1")


@given(
    notes=st.lists(st.text('ab é,;\t"\n#|', max_size=6).map("n{}n".format), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t"),
    end=st.sampled_from(["\n", "\r\n"]),
    x=st.floats(allow_nan=False, allow_infinity=False),
)
def test_what_the_csv_module_writes_comes_back(tmp_path, notes, separator, end, x):
    text = io.StringIO()
    rows = [(frame, x, 0.5, note) for frame, note in enumerate(notes)]
    csv.writer(text, delimiter=separator, lineterminator=end).writerows([("frame", "x", "y", "note"), *rows])
    assert quietly(saved(tmp_path, text.getvalue())).table.rows() == rows


def test_a_plain_file_loads_nothing_heavy(tmp_path):
    heavy = "{'pandas', 'scipy', 'numba', 'narwhals', 'pyarrow', 'fastexcel', 'zarr'}"
    code = f"import sys, kinetrace; kinetrace.read(sys.argv[1]); print({heavy} & set(sys.modules))"
    output = subprocess.check_output([sys.executable, "-c", code, saved(tmp_path, CLEAN)], text=True)
    assert output.strip() == "set()"


@pytest.mark.parametrize("line", ["# a setting", "gain: 3", "gain,3", ""])
@pytest.mark.parametrize("lines", [198, 199, 200, 250])
def test_the_limit_on_lines_above_is_named(tmp_path, line, lines):
    path = saved(tmp_path, f"{line}\n" * lines + "frame,x,y\n1,2,3\n2,3,4\n")
    if lines < 200:
        assert columns_of(path)["x"] == [2, 3]
    else:
        assert "first 200 lines" in refusal(path)


@pytest.mark.parametrize("header", ["frame,x,y,outline\n", ""])
def test_the_limit_on_a_cell_is_named(tmp_path, header):
    assert "131,072 characters" in refusal(saved(tmp_path, f"{header}1,2,3,{'7' * 140_000}\n2,3,4,7\n"))
