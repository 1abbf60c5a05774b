"""One table saved in many ways gives one frame, or a message that says why not."""

import bz2
import gzip
import lzma
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skscore import ScorecardWarning, read_table
from skscore._core.messages import naming_flags
from skscore.io import decoding

HEADER = "id,city,income,rate,bad\n"
BODY = "007,Zürich,1250.5,0.837,0\n012,none,,0.09,1\n345,São Paulo,98000,0.5,0\n"
CLEAN = HEADER + BODY
EXPECTED = pd.DataFrame(
    {
        "id": ["007", "012", "345"],
        "city": ["Zürich", "none", "São Paulo"],
        "income": [1250.5, np.nan, 98000],
        "rate": [0.837, 0.09, 0.5],
        "bad": [0, 1, 0],
    }
)
SEMICOLONS = CLEAN.replace(",", ";")
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())
FORMS = {
    "clean": CLEAN,
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1250", "1.250"),
    "thousands commas": CLEAN.replace("98000", '"98,000"'),
    "percentages": CLEAN.replace("0.837", "83.70%")
    .replace("0.09", "9 %")
    .replace("0.5,0\n", "50%,0\n", 1),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "quoted": QUOTED,
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "spaces around quotes": QUOTED.replace(",", " , "),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,,,\n"),
    "title": "Loans\n\n" + CLEAN,
    "title with commas": "Loans, March, final\n" + CLEAN,
    "padded notes": "Loans,,,,\nRows,3,,,\n,,,,\n" + CLEAN,
    "group names": ",X1,X2,X3,Y\n" + CLEAN,
    "separator line": "sep=;\n" + SEMICOLONS,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows": HEADER + BODY.replace("\n", ",\n"),
    "trailing separator in header": HEADER.replace("\n", ",\n") + BODY,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_table(saved, form):
    assert_frame_equal(read_table(saved(FORMS[form])), EXPECTED, check_exact=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_option(saved, encoding):
    assert_frame_equal(read_table(saved(CLEAN, encoding=encoding)), EXPECTED)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Größe", "São Paulo"]),
        ("cp1250", ["Łódź", "Gdańsk", "własność"]),
        ("cp1251", ["Москва", "аренда"]),
        ("gb18030", ["北京", "上海", "自有住房"]),
        ("cp932", ["東京", "賃貸", "マンション"]),
        ("cp949", ["서울특별시", "부산광역시", "전세", "자가"]),
    ],
)
def test_a_code_page_is_guessed_aloud(saved, encoding, words):
    path = saved("\n".join(["home,n", *(f"{word},1" for word in words)]), encoding=encoding)
    with pytest.warns(ScorecardWarning, match=f"{words[0]}.*encoding='{encoding}'"):
        assert read_table(path)["home"].tolist() == words
    assert read_table(path, encoding=encoding)["home"].tolist() == words


def test_wanted_names_prove_a_code_page(saved):
    path = saved("年龄,n\n41,1\n", encoding="gbk")
    with pytest.raises(ValueError, match="Line 1 .* not UTF-8.*`encoding`"):
        read_table(path)
    assert read_table(path, columns=["年龄"])["年龄"].tolist() == [41]


def test_a_foreign_letter_late_in_the_file_is_found(saved):
    path = saved("a,b\n" + f"{'x' * 200},1\n" * 6000 + "Müller,2\n", encoding="cp1252")
    with pytest.warns(ScorecardWarning, match="Müller"):
        assert read_table(path)["a"].iloc[-1] == "Müller"
    with pytest.raises(ValueError, match="Line 6,002 .*0xFC.* not valid utf-8"):
        read_table(path, encoding="utf-8")


def test_a_stray_byte_does_not_change_the_encoding(saved):
    with pytest.raises(ValueError, match="Line 5 .*0xE9"):
        read_table(saved(CLEAN.encode() + b"400,Orl\xe9ans,1,1,1\n"))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_is_found_whatever_the_name(saved, module):
    packed = module.compress(CLEAN.encode())
    assert_frame_equal(read_table(saved(packed)), EXPECTED)
    with pytest.raises(ValueError, match="damaged or cut short"):
        read_table(saved(packed[:-12]))


def test_a_zip_must_hold_one_file(tmp_path):
    path = tmp_path / "loans.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("loans.csv", CLEAN)
        archive.writestr("__MACOSX/._loans.csv", "")
    assert_frame_equal(read_table(path), EXPECTED)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("more.csv", CLEAN)
    with pytest.raises(ValueError, match="2 files.*'more.csv'"):
        read_table(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + ",,EUR,share,\n" + BODY, "Line 2 .* units"),
        (HEADER + ",,$,,\n" + BODY, "Line 2 .* units"),
        (HEADER + "--,----,---,---,---\n" + BODY, "Line 2 .* dashes"),
        (CLEAN + "Total,,99250.5,,1\n", "Line 5 .* totals"),
    ],
)
def test_rows_that_are_not_data_are_left_out_aloud(saved, content, message):
    with pytest.warns(ScorecardWarning, match=message):
        assert_frame_equal(read_table(saved(content)), EXPECTED)


def test_total_may_be_a_category(saved):
    assert len(read_table(saved("loss,n\nTotal,1\nPartial,2\nTotal,3\n"))) == 3


def test_two_full_headers_need_a_choice(saved):
    path = saved("A,B,C,D,E\n" + CLEAN)
    with pytest.raises(ValueError, match="`header_row=1` or `header_row=2`"):
        read_table(path)
    assert_frame_equal(read_table(path, header_row=2), EXPECTED)
    assert_frame_equal(read_table(path, columns=EXPECTED.columns), EXPECTED)


def test_numbers_as_names_need_confirming(saved):
    path = saved("2023,2024\n5,6\n7,8\n")
    with pytest.raises(ValueError, match="Line 1 .* looks like data.*`header_row=1`"):
        read_table(path)
    assert read_table(path, header_row=1).to_dict("list") == {"2023": [5, 7], "2024": [6, 8]}


def test_columns_match_in_any_case_and_take_the_callers_spelling(saved):
    path = saved(HEADER.upper().replace(",", " ,") + BODY)
    assert_frame_equal(read_table(path, columns=["rate", "id"]), EXPECTED[["rate", "id"]])
    with pytest.raises(ValueError, match="no column 'incom'. Did you mean 'INCOME'"):
        read_table(path, text=["incom"])


def test_names_that_differ_only_in_case(saved):
    path = saved("age,Age\n1,2\n")
    assert read_table(path, columns=["Age"])["Age"].tolist() == [2]
    with pytest.raises(ValueError, match="'AGE' could be any of the columns 'age', 'Age'"):
        read_table(path, columns=["AGE"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a,b\n", {"a": [], "b": []}),
        ("a\n1\n2\n", {"a": [1, 2]}),
        ("a\n1,5\n2,5\n", {"a": [1.5, 2.5]}),
        ("a\nx;y\nz\nw\n", {"a": ["x;y", "z", "w"]}),
        (",a\n0,5\n1,6\n", {"Unnamed: 0": [0, 1], "a": [5, 6]}),
        ("a,b\nx,y\nz,w\n", {"a": ["x", "z"], "b": ["y", "w"]}),
        ('a,b\n"x,\n""y"" ,z",5" pipe\n', {"a": ['x,\n"y" ,z'], "b": ['5" pipe']}),
        ("a, net;b\n1,5;2\n2,5;3\n", {"a, net": [1.5, 2.5], "b": [2, 3]}),
    ],
)
def test_small_and_odd_tables(saved, content, expected):
    assert read_table(saved(content)).to_dict("list") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("a,b,a \n1,2,3\n", "'a' more than once"),
        (CLEAN + "400,Bern,5\n", "Line 5 has 3 value.* 5 are expected"),
        (CLEAN + "400,Bern,5,0,5,\n", "Line 5 has 6 value"),
        ("a,b\n0,1,2\n1,3,4\n", "Line 2 has 3 value"),
        ('a,b\n1,x\n2,"y\n3,z\n4,w\n', "Line 3 has a quotation mark"),
        ('a,b\n1,"y\n2,"z\n', "Line 2 has a quotation mark"),
        ("a,b,\n" + "1,2,\n" * 600 + "1,2,3\n", "Line 602 has '3' in column 3"),
        ('[{"a": 1}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01\x02", "not text"),
        (b"PK\x03\x04 and no more", "damaged"),
        (",".join(f"c{i}" for i in range(20_001)), "20,001 columns, past the limit"),
        ("a" * 10_000_001 + "\n1\n", "Line 1 is past the limit"),
        ("a,b\n1," + "x" * 200_000, "Line 2 .* past the limit"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_is_not_a_table_is_refused(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_table(saved(content))


def test_text_that_unpacks_without_end_is_refused(saved, monkeypatch):
    monkeypatch.setattr(decoding, "FREELY_UNPACKED_BYTES", 2**20)
    with pytest.raises(ValueError, match="more than 500 times"):
        read_table(saved(gzip.compress(b"1,1\n" * 2**20)))


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"separator": ";;"},
        {"decimal": ";"},
        {"thousands": "x"},
        {"decimal": ",", "thousands": ","},
        {"header_row": 0},
        {"header_row": 9},
        {"text": "id", "numeric": "ID"},
    ],
)
def test_a_bad_option_is_named(saved, options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        read_table(saved(CLEAN), **options)


def test_no_such_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        read_table(tmp_path / "absent.csv")


def test_a_message_can_show_flags(saved):
    path = saved("net pay,b\n1,1\n2,1\nno `text`,1\n")
    with (
        naming_flags({"missing": "--missing", "numeric": "--numeric"}),
        pytest.raises(ValueError, match="should hold numbers") as error,
    ):
        read_table(path)
    assert "--missing 'no `text`' or --numeric 'net pay'" in str(error.value)
