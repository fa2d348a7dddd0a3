import os
from functools import partial

import numpy as np
import pytest
from satscan_cases import FILES, OUTBREAK, first_cluster, write_study

import stcluster_r as st
from stcluster_r.io.formats.dbase import dbase_bytes
from stcluster_r.satscan.input.study_period import StudyPeriod
from stcluster_r.satscan.params.parameters import read_parameters
from stcluster_r.satscan.params.settings import Design

CASES = FILES["flu.cas"]


def source(**settings):
    return {f"CaseFile-Source{key}": value for key, value in settings.items()}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"flu.cas": [*CASES, "z 1 2024/1/2"]}, "id z.*line 73.*not in flu.geo"),
        ({"flu.cas": [*CASES, "a 1 2024/2/2"]}, "line 73.*outside the study.*StudyPeriodCheckType"),
        ({"flu.cas": [*CASES, "a 1 2024/1"]}, "line 73.*not a date to the day"),
        ({"flu.cas": [*CASES, "a 1.5 2024/1/2"]}, "line 73.*not a whole number"),
        ({"flu.cas": [*CASES, "a"]}, "line 73.*count is not a number"),
        ({"flu.cas": [*CASES, "a 1 2024/1/2 f"]}, "line 73.*not 0 covariate"),
        ({"flu.cas": ["a 1 2024/1/2 f"]}, "flu.cas has 1 covariate.*the population has 0"),
        ({"flu.cas": ["<locationid> <#cases> <time>", *CASES]}, "row of tags is not implemented"),
        ({"flu.cas": ["a 0"]}, "flu.cas has no cases"),
        ({"flu.pop": FILES["flu.pop"][1:]}, "id a.*population or known risk is 0"),
        ({"flu.pop": []}, "flu.pop has no line"),
        ({"flu.geo": [*FILES["flu.geo"], "a 1 1"]}, "id a.*two places"),
        ({"flu.geo": ["a 500 100"]}, "not a latitude.*CoordinatesType=0"),
        ({"flu.geo": []}, "flu.geo is empty"),
    ],
)
def test_a_bad_line_is_named(files, message, tmp_path):
    with pytest.raises(st.InputError, match=message):
        st.run_satscan(write_study(tmp_path, files))


def test_weights_in_the_normal_model_are_refused(tmp_path):
    files = {"flu.cas": ["a 1 2024/1/2 3.5 2", "b 1 2024/1/3 2.5 1"]}
    with pytest.raises(st.InputError, match="weighted normal model is not implemented"):
        st.run_satscan(write_study(tmp_path, files, ModelType=5))


def test_relaxed_checks_say_what_they_leave_out(tmp_path):
    files = {"flu.cas": [*CASES, "z 50 2024/1/14", "c 50 2024/1/15"]}
    relaxed = {"StudyPeriodCheckType": 1, "GeographicalCoordinatesCheckType": 1}
    with pytest.warns(st.StclusterWarning) as caught:
        result = st.run_satscan(write_study(tmp_path, files, **relaxed))
    assert [str(warning.message) for warning in caught] == [
        "flu.cas has 1 line not in flu.geo, left out: id z, first on line 73.",
        "flu.cas has 1 line outside the study period, left out: id c, first on line 74.",
    ]
    assert first_cluster(result) == OUTBREAK
    st.run_satscan(write_study(tmp_path, files, **relaxed, SuppressWarnings="y"))


def test_a_line_list_is_read_through_its_field_map(tmp_path):
    rows = (line.split() for line in CASES)
    lines = [f'{day},"Doe, J.",{town}' for town, count, day in rows for _ in range(int(count))]
    layout = source(Type=0, FieldMap="3,oneCount,1", Delimiter=",", Skip=1, FirstRowHeader="y")
    files = {"flu.cas": ["Exported today", "onset,name,town", *lines]}
    assert first_cluster(st.run_satscan(write_study(tmp_path, files, **layout))) == OUTBREAK


@pytest.mark.parametrize(
    ("layout", "lines"),
    [
        (source(Skip=1), ["e 90 2024/1/14", *CASES]),
        (source(FirstRowHeader="y"), ["e 90 2024/1/14", *CASES]),
        (source(Delimiter=","), [line.replace(" ", ",") for line in CASES]),
        (source(FieldMap="1,,2,3,"), CASES),
        *(
            (
                source(Type=0, Delimiter=tab, FieldMap="3,4,5"),
                ["St John\t\t" + line.replace(" ", "\t") for line in CASES],
            )
            for tab in ("\t", '"\t"')
        ),
    ],
)
def test_each_import_setting_acts_as_in_satscan(layout, lines, tmp_path):
    prm = write_study(tmp_path, {"flu.cas": lines}, **layout)
    assert first_cluster(st.run_satscan(prm)) == OUTBREAK


def test_what_follows_a_longitude_is_passed_over(tmp_path):
    files = {"flu.geo": [f"{line} Town" for line in FILES["flu.geo"]]}
    with pytest.warns(st.StclusterWarning, match="follows the longitude in flu.geo"):
        assert first_cluster(st.run_satscan(write_study(tmp_path, files))) == OUTBREAK


@pytest.mark.parametrize("number", [1, 3])
def test_a_data_set_out_of_sequence_is_passed_over(number, tmp_path):
    further = {f"CaseFile{number}": "other.cas", f"PopulationFile{number}": "flu.pop"}
    prm = write_study(tmp_path, {"other.cas": ["e 900 2024/1/14"]}, **further)
    with pytest.warns(st.StclusterWarning, match="passed over.*no CaseFile2"):
        assert first_cluster(st.run_satscan(prm)) == OUTBREAK


@pytest.mark.skipif(os.name == "nt", reason="there, such a path is taken as it is")
def test_paths_from_windows_keep_their_folders_apart(tmp_path):
    sets = {"CaseFile": r"D:\Jobs\Flu\FLU.cas", "CaseFile2": r"\\server\jobs\RSV\flu.cas"}
    prm = write_study(tmp_path, PopulationFile2="flu.pop", **sets)
    warned = partial(pytest.warns, st.StclusterWarning, match="a path on Windows")
    with warned(), pytest.raises(st.InputError, match="same file here as CaseFile"):
        st.run_satscan(prm)
    (tmp_path / "rsv").mkdir()
    (tmp_path / "rsv/flu.cas").write_text("e 900 2024/1/14")
    with warned():
        assert st.run_satscan(prm).col["LOC_ID"][:2].tolist() == ["e", "a"]


@pytest.mark.skipif(os.path.isdir("/Users"), reason="there, such a path is taken as it is")
def test_paths_from_a_mac_are_looked_for_beside_the_study(tmp_path):
    prm = write_study(tmp_path, CaseFile="/Users/epi/Daily Jobs/flu.cas")
    with pytest.warns(st.StclusterWarning, match="CaseFile is a path on a Mac"):
        assert first_cluster(st.run_satscan(prm)) == OUTBREAK
    for absent in ("/Users/epi/rsv.cas", str(tmp_path / "yesterday/flu.cas")):
        with pytest.raises(st.InputError, match="names no file"):
            st.run_satscan(write_study(tmp_path, CaseFile=absent))


def test_a_dbase_file_is_read(tmp_path):
    towns, counts, days = zip(*(line.split() for line in CASES), strict=True)
    columns = {"DAY": days, "TOWN": towns, "N": list(map(float, counts))}
    content = dbase_bytes(columns, {"DAY": str, "TOWN": str, "N": 2})
    (tmp_path / "flu.dbf").write_bytes(content)
    prm = write_study(tmp_path, CaseFile="flu.dbf", **source(Type=1, FieldMap="2,3,1"))
    assert first_cluster(st.run_satscan(prm)) == OUTBREAK
    (tmp_path / "flu.dbf").write_bytes(content[:-50])
    with pytest.raises(st.InputError, match="not a whole dBase file"):
        st.run_satscan(prm)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        # What SaTScan 10.3.2 expects of the first site, out of 1,244 cases from 2013 to 2018.
        (("2014", "2017"), 165.7909975669),
        (("14", "17"), 165.7909975669),
        (("2014/3", "2017/2"), 159.8594721408),
        (("2014/7/1", "2017/7/1"), 165.8162129278),
        (("unspecified", "2017"), 153.1023170903),
        (("2010", "2011"), 124.4),
    ],
)
def test_populations_are_interpolated_as_in_satscan(dates, expected, tmp_path):
    census = [
        f"{town} {date} {1000 + 500 * site * later}"
        for site, town in enumerate("abcde")
        for later, date in enumerate(dates)
    ]
    files = {"flu.cas": ["a 1244 2015/1/1"], "flu.pop": census}
    prm = write_study(tmp_path, files, StartDate="2013/1/1", EndDate="2018/12/31", AnalysisType=1)
    assert st.run_satscan(prm).rr["EXPECTED"][0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("day", "people"), [(2, 20), (3, 20), (4, 40), (5, 70), (7, 160)])
def test_a_days_population_is_not_mixed_with_the_next_days(day, people, tmp_path):
    """These are SaTScan 10.3.2's values."""
    own = {3: 20, 4: 40, 7: 160}
    census = [f"{i} 2024/1/{d} {n}" for d in own for i, n in (("a", own[d]), ("b", 999 - own[d]))]
    files = {"flu.cas": [f"a 999 2024/1/{day}"], "flu.pop": census}
    result = st.run_satscan(write_study(tmp_path, files, AnalysisType=3))
    assert result.col["EXPECTED"][0] == pytest.approx(people / 14)


def test_a_two_digit_year_that_lands_far_off_is_pointed_out(tmp_path):
    census = [f"{town} {year} 1000" for town in "abcde" for year in (90, 20)]
    with pytest.warns(st.OriginalFaultWarning, match="90 in flu.pop is taken to be in 2090"):
        st.run_satscan(write_study(tmp_path, {"flu.pop": census}))


def test_read_satscan_takes_such_files_too(tmp_path):
    census = ["a 91 100", "a 93 300", "b 91 200", "b 93 200"]
    cases = ["a 1 1991", "b 2 1993", "b 7 1999", "z 9 1992"]
    write_study(tmp_path, {"flu.cas": cases, "flu.pop": census})
    with pytest.warns(st.StclusterWarning, match="left out"):
        table = st.read_satscan(tmp_path / "flu.cas", crs=4326, end=1993, relaxed=True)
    assert table["cases"].sum() == 3
    np.testing.assert_allclose(table["population"][table["id"] == "a"], [113, 200, 288], atol=1)

    write_study(tmp_path, {"flu.cas": ["a 1", "b 2"], "flu.pop": census})
    table = st.read_satscan(tmp_path / "flu.cas", crs=4326, start=1994, end=1995)
    assert table["population"][:2].tolist() == [300, 200]

    write_study(tmp_path, {"flu.cas": cases[:2], "flu.pop": ["a unspecified 5", "b unspecified 6"]})
    assert set(st.read_satscan(tmp_path / "flu.cas", crs=4326)["population"]) == {0, 5, 6}


@pytest.mark.parametrize(
    ("end", "starts"),
    [
        # The starts of SaTScan 10.3.2's last three periods of two months.
        ("1992/9/29", ["1992/3/31", "1992/5/31", "1992/7/31"]),
        ("1992/8/29", ["1992/3/1", "1992/4/30", "1992/6/30"]),
        ("1992/8/30", ["1992/3/1", "1992/5/1", "1992/7/1"]),
        ("1992/2/28", ["1991/8/29", "1991/10/29", "1991/12/29"]),
    ],
)
def test_months_count_back_from_the_end(end, starts, tmp_path):
    months = {"TimeAggregationUnits": 2, "TimeAggregationLength": 2}
    prm = read_parameters(write_study(tmp_path, StartDate="1988/1/1", EndDate=end, **months), {})
    period = StudyPeriod.of(prm, Design.of(prm))
    assert list(map(period.text, period.edges[-4:-1])) == starts
