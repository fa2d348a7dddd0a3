"""Text files as people save them give the clean file's events, or an error that names the cause."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stcluster_r import InputError, StclusterWarning, read_events
from stcluster_r.io.formats import sources

CLEAN = (
    "place,x,y,date\n"
    "São João,630100.5,7450200.25,2024-01-31\n"
    "Peña,630900.75,7450100.5,2024-02-01\n"
    "Niterói,631500,7451000,2024-03-02\n"
)
HEADER, *ROWS = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";")
BRAZILIAN = SEMICOLONS.replace(".", ",")


def lines(*rows):
    return "\n".join(rows) + "\n"


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("cases.csv", text)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "cases.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_events(path, **options)

    return read


def assert_clean(events):
    assert events.x.tolist() == [630100.5, 630900.75, 631500]
    assert events.y.tolist() == [7450200.25, 7450100.5, 7451000]
    assert events.t.tolist() == [19753, 19754, 19784]


SAME = {
    "as it is": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252")},
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "Ctrl-Z": CLEAN + "\x1a",
    "NUL padding": CLEAN.replace("Peña", "Peña\0"),
    "semicolons": SEMICOLONS,
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("São ", "").replace(",", "   "),
    "sep line": "sep=;\n" + BRAZILIAN,
    "decimal commas": BRAZILIAN,
    "thousands points": BRAZILIAN.replace("630", "630.").replace("631", "631."),
    "thousands spaces": BRAZILIAN.replace("630", "630\u00a0").replace("7451", "7 451 "),
    "quoted thousands commas": CLEAN.replace("630100.5", '"630,100.5"').replace(
        "631500", '"631,500"'
    ),
    "quoted decimal commas": lines(
        *('"' + r.replace(";", '","') + '"' for r in BRAZILIAN.splitlines())
    ),
    "both decimal marks": SEMICOLONS.replace("900.75", "900,75"),
    "title": "Dengue, by date, 2024\n\n" + BRAZILIAN,
    "padded title": "Dengue;;;\n;;;\n" + BRAZILIAN,
    "empty rows": lines(HEADER, "", ROWS[0], ",,,", "   ", *ROWS[1:], ",,,"),
    "source note": CLEAN + "\nSource: the health office\nUpdated in May\n",
    "a row of units": lines(HEADER, ",m,(m),yyyy-mm-dd", *ROWS),
    "a row of dashes": lines(HEADER, ",-,-,----", *ROWS),
    "a code fence": lines("```csv", HEADER, *ROWS, "```"),
    "comment": lines(HEADER, ROWS[0], "# checked to here", *ROWS[1:]),
    "write.csv": lines('"",' + HEADER, *(f'"{n}",{row}' for n, row in enumerate(ROWS, 1))),
    "write.csv twice": lines("X," + HEADER, *(f"{n},{row}" for n, row in enumerate(ROWS, 1))),
    "write.table": lines(HEADER, *(f"{n},{row}" for n, row in enumerate(ROWS, 1))),
    "named rows": lines(HEADER.replace("place", '"place"'), *(f'"{r[:2]}",{r}' for r in ROWS)),
    "savetxt": "# " + CLEAN.replace("São ", "").replace(",", " "),
    "units in names": CLEAN.replace("x,y", "x_m,y_m"),
    "trailing separators": lines(HEADER, *(f"{row}," for row in ROWS)),
    "case and spaces": CLEAN.replace(",", " , ").upper(),
    "Portuguese": CLEAN.replace(
        "x,y,date", "Coordenada X (m),Coordenada Y (m),Data de Notificação"
    ),
    "Spanish": CLEAN.replace("x,y,date", "Este,Norte,FECHA_INICIO"),
    "English": CLEAN.replace("x,y,date", "Easting,Northing,OnsetDate"),
    "dates under any name": CLEAN.replace("date", "when"),
    "a date of birth": lines(HEADER + ",date_of_birth", *(f"{row},1980-01-01" for row in ROWS)),
    "data that are not dates": lines(HEADER + ",data source", *(f"{row},lab" for row in ROWS)),
    "line break in a cell": CLEAN.replace("Peña", '"Pe\nña"'),
    "stray quotation marks": CLEAN.replace("Peña", '"El" Peña'),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("variant", SAME)
def test_variant_gives_the_clean_events(read, variant):
    assert_clean(read(SAME[variant]))


REFUSED = {
    "": "file is empty",
    HEADER: "header but no rows",
    "1,2,3\n4,5,6\n": "no header",
    "a,b,c\n1,2,3\n": "No column holds the easting.*Set `x` to one of 'a', 'b', 'c'",
    "x,y,t,t\n1,2,3,4\n": "Rename all but one",
    "x,y,date,report date\n1,2,2024-01-01,2024-01-02\n": "'date', 'report date'. Set `t`",
    "x,y,onset,notified\n1,2,2024-01-01,2024-01-02\n": "'onset', 'notified'. Set `t`",
    CLEAN.replace("Peña", "Peña, 12"): r"more cells than headings.*row 2 .*line 3",
    "n,x,y,t,note\nA,1,2,3,\nRua B, 12,1,2,3,\nC,1,2,3,\n": "more cells than headings.*row 2 ",
    "x,y,t\n1,5,2,3\n1,6,2,4\n": "more cells than headings",
    CLEAN.replace("Peña", '"Peña'): "Line 3 has a quotation mark",
    CLEAN.replace("Peña", "a" * 200_000): "Line 3 has a cell of over",
    "n,x,y,t\na,1,2,3\nb,2,3,4\nTotal,3,5,7\n": "a total, not a record, in row 3",
    "x;y;t\n630.100;745.200;1\n631.500;745.100;2\n": "'630.100' may be decimal.*`decimal`",
    'x,y,t\n"630,100","745,200",1\n': "'630,100' may be decimal.*`decimal`",
    "lon,lat,t\n-43.1,-22.1,1\n35.7,139.7,2\n": "not a latitude.*row 2 .*swapped",
    "lon,lat,t\n630100,7450200,1\n": "not a longitude.*`crs`",
    "lon;lat;t\n-43.123.456;-22,9;1\n": "not a longitude",
    "x,y,t\n1,2,soon\n": "'t' is empty or unreadable.*No row is complete",
    bytes(range(1, 256)): "not a text table",
    "<html><table><tr><td>x</td></tr></table>": "not a text table, nor",
    "x,y,t\n630100,5,7450200,3\n630200,6,7450300,4\n": "more cells than headings .* 2 rows",
    "x y t age\n1 2 3 40\n1 3 40\n": "fewer cells than headings in row 2",
    "lon,lat,t\n-232,-22.9,1\n": "not a longitude in row 1",
    "x,y,date,time\n1,2,2024-01-01,9:00\n1,2,2024-01-02,\n": "name 'date' alone",
    b"PK\3\4 cut short": "cannot be read as a workbook or zip file",
    gzip.compress(CLEAN.encode())[:40]: "cannot be read as gzip",
}


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=list(REFUSED.values()))
def test_doubt_or_damage_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "x"),
    [
        ("x;y;t\n630.100;745.200;1\n", {"decimal": ","}, 630100),
        ("x;y;t\n630.100;745.200;1\n", {"decimal": "."}, 630.1),
        ("x;y;t\n630.100;7.450.200;1\n", {}, 630100),
        ("x;y;t\n630.100;745.25;1\n", {}, 630.1),
        ("x;y;t\n630,100;745,200;1\n", {}, 630.1),
        ("x,y,t\n630.100,745.200,1\n", {}, 630.1),
        ("lon;lat;t\n-43.100;-22.900;1\n", {}, -43.1),
        ("lon,lat,t\n−43.5,22 S,1\n", {}, -43.5),
        ("lon;lat;t\n43°30'36,0''O;22°54'S;1\n", {}, -43.51),
    ],
)
def test_marks_are_settled_by_the_file_or_the_option(read, content, options, x):
    assert read(content, **options).x[0] == pytest.approx(x, abs=1e-12)


def test_three_decimals_between_tabs_draw_a_warning(read):
    with pytest.warns(StclusterWarning, match="'630.100' may be decimal"):
        assert read("x\ty\tt\n630.100\t745\t1\n").x[0] == 630.1


@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=20),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_numbers_come_back_to_the_last_bit(values, style):
    separator, mark = style
    rows = (separator.join([repr(value), "0.5", "1"]).replace(".", mark) for value in values)
    text = lines(separator.join("xyt"), *rows)
    assert read_events(io.StringIO(text), crs="planar").x.tolist() == values


def test_incomplete_rows_stop_the_run_unless_dropped(read):
    rows = [f"{n},{n},{n}" for n in range(1, 601)]
    rows[1], rows[399] = "2,,2", "400,n/a,400"
    content = lines("Title", "x,y,t", "", *rows)
    message = r"'y' .* 2 rows \(2, 400; counting from 1; lines 5, 403 of the file\), such as 'n/a'"
    with pytest.raises(InputError, match=f"{message}.*`drop_missing`"):
        read(content)
    events = read(content, drop_missing=True)
    assert events._facts()["dropped_rows"].tolist() == [2, 400]
    np.testing.assert_array_equal(events.ids, events.x)
    assert len(events) == 598


def test_one_line_says_how_the_file_was_understood(read, capsys):
    read(
        "Casos\nLat;Long;Data;Observação\n-22,9;-43,2;31/01/2024;\n\nFonte: a lista\n".encode(
            "cp1252"
        )
    )
    assert capsys.readouterr() == (
        "",
        "Read cases.csv (semicolon-separated Windows-1252, header on line 2, passing over 1 "
        "line(s) of remarks): 1 row; x = 'Long' (decimal comma), y = 'Lat' (decimal comma), "
        "t = 'Data' (dates, day first); degrees (EPSG:4326), so distances are great-circle "
        "metres.\n",
    )
    read(CLEAN, quiet=True)
    assert capsys.readouterr() == ("", "")


def test_options_name_columns_and_the_encoding(read):
    content = CLEAN.replace("x,y,date", "α,β,γ").replace("São João", "Αθήνα")
    events = read(
        content.encode("cp1253", "ignore"), x="Α", y=" β", t="γ", id="place", encoding="cp1253"
    )
    assert_clean(events)
    assert events.ids[0] == "Αθήνα"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "east"}, "no column 'east'. Set `x` to one of 'place'"),
        ({"x": "y", "y": "y"}, "same column"),
        ({"x": 1.5}, "`x` must be a column's name, or its number"),
        ({"encoding": "klingon"}, "`encoding` 'klingon' is unknown"),
        ({"encoding": "ascii"}, "not ascii text"),
        ({"decimal": ";"}, "`decimal` must be one of"),
        ({"date_order": "first"}, "`date_order` must be one of"),
        ({"crs": "Mars"}, "`crs` 'Mars'"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("labels", "ids"), [("7 9", [7, 9]), ("007 9", ["007", "9"]), ("a a", [1, 2]), ("a ", [1, 2])]
)
def test_an_id_column_is_used_if_it_tells_events_apart(read, labels, ids):
    first, second = labels.split(" ")
    assert read(f"ID,x,y,t\n{first},1,2,3\n{second},4,5,6\n").ids.tolist() == ids


def test_missing_and_oversized_files(tmp_path, monkeypatch, read):
    with pytest.raises(InputError, match="does not exist"):
        read_events(tmp_path / "none.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_events(tmp_path)
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(sources.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1,000,000,000"):
        read_events(tmp_path / "huge.csv")
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 bytes"):
        read(gzip.compress(CLEAN.encode() * 100))
