"""Where SaTScan is wrong, the right value is given, and the run says that the two differ."""

import pytest
from satscan_cases import TOWNS, write_study

import stcluster_r as st

RISKS = {"UseAdjustmentsByRRFile": "y", "AdjustmentsByKnownRelativeRisksFilename": "flu.adj"}
HEADING = "DIFFERENCES FROM SATSCAN"
# Five towns are too few for a Gumbel curve.
pytestmark = pytest.mark.filterwarnings("ignore:The Gumbel p-value")


def announced(prm, words):
    with pytest.warns(st.StclusterWarning, match=words):
        result = st.run_satscan(prm)
    assert words in " ".join(result.main.partition(HEADING)[2].split())
    return result


def test_risks_that_share_a_period_are_all_applied(tmp_path):
    files = {"flu.adj": ["a 3", "a 5 2024/1/3 2024/1/4"]}
    prm = write_study(tmp_path, files, AnalysisType=1, SuppressWarnings="y", **RISKS)
    expected = announced(prm, "loses all but the last").rr["EXPECTED"]
    assert expected[0] / expected[1] == pytest.approx(3 * (12 + 2 * 5) / 14)


@pytest.mark.parametrize(
    ("lines", "analysis"),
    [
        (["a 3", "a 5 2024/1/3 2024/1/4"], 4),
        (["a 3", "a 5", "b 2 2024/1/3 2024/1/4"], 1),
        (["All 3 2024/1/3 2024/1/4", "a 2 2024/1/3 2024/1/4"], 1),
    ],
)
def test_risks_that_satscan_applies_rightly_get_no_note(lines, analysis, tmp_path):
    prm = write_study(tmp_path, {"flu.adj": lines}, AnalysisType=analysis, **RISKS)
    assert HEADING not in st.run_satscan(prm).main


def test_stratified_time_expects_cases_in_the_clusters_own_periods(tmp_path):
    cases = [f"{town} 2 2024/1/{day}" for town in TOWNS for day in range(1, 15)]
    files = {"flu.cas": [*cases, "e 20 2024/1/5"]}
    prm = write_study(tmp_path, files, AnalysisType=3, TimeTrendAdjustmentType=4)
    col = announced(prm, "up to the end of the study").col
    assert (col["OBSERVED"][0], col["EXPECTED"][0]) == (22, pytest.approx(30 / 5))


def test_a_further_cluster_of_one_site_is_a_circle_and_has_no_penalty(tmp_path):
    cases = [f"{town} 2 2024/1/{day}" for town in TOWNS for day in range(1, 15)]
    files = {"flu.cas": [*cases, "e 30 2024/1/2", "e 20 2024/1/9"]}
    shapes = {"SpatialWindowShapeType": 1, "EllipseShapes": 3, "EllipseAngles": 4}
    limits = {"CoordinatesType": 0, "MaxTemporalSize": 10}
    prm = write_study(tmp_path, files, AnalysisType=3, **shapes, **limits)
    col = announced(prm, "secondary clusters may differ").col
    assert (col["OBSERVED"][1], col["E_SHAPE"][1], col["TEST_STAT"][1]) == (22, 1, col["LLR"][1])


def test_each_data_set_has_its_own_population(tmp_path):
    census = [f"{town} {date} 500" for town in TOWNS for date in ("2024/1/3", "2024/1/9")]
    further = {"CaseFile2": "flu.cas", "PopulationFile2": "other.pop"}
    prm = write_study(tmp_path, {"other.pop": census}, **further)
    assert announced(prm, "different dates").sci["POPULATION"][:2] == pytest.approx([2000, 1000])


def test_a_population_after_the_end_does_not_count(tmp_path):
    files = {"flu.pop": [f"{town} 2024/1/{day} 1000" for town in TOWNS for day in (14, 15)]}
    col = announced(write_study(tmp_path, files), "and for the day after").col
    assert col["EXPECTED"][0] == pytest.approx(180 * 2 / 5 * 2 / 14)


def test_a_gini_cluster_at_the_edge_of_significance_is_pointed_out(tmp_path):
    counts = zip(TOWNS, (18, 8, 8, 8, 8), strict=True)
    files = {"flu.cas": [f"{town} {count} 2024/1/1" for town, count in counts]}
    prm = write_study(tmp_path, files, AnalysisType=1, ReportGiniClusters="y")
    assert 0.01 < announced(prm, "chance decides").p_value < 0.1


def test_a_risk_applies_to_its_own_days_population(tmp_path):
    census = [f"{town} 2024/1/{day} {1000 * (day - 2)}" for town in TOWNS for day in (3, 4)]
    files = {"flu.pop": census, "flu.adj": ["a 5 2024/1/3 2024/1/3"]}
    expected = announced(write_study(tmp_path, files, **RISKS), "next day's").rr["EXPECTED"]
    assert expected[0] / expected[1] == pytest.approx((2 + 5 + 11 * 2) / (3 + 11 * 2))


def test_half_of_two_years_and_a_day_is_a_year(tmp_path):
    files = {"flu.cas": [f"a 9 {1991 + m // 12}/{m % 12 + 1}/2" for m in range(1, 13)]}
    months = {"StartDate": "1990/2/1", "EndDate": "1992/2/1", "TimeAggregationUnits": 2}
    col = announced(write_study(tmp_path, files, **months), "starts in February").col
    assert col["START_DATE"][0] == "1991/2/2"


def test_a_gini_cluster_keeps_its_own_sites(tmp_path):
    counts = zip(TOWNS, (200, 150, 10, 10, 10), strict=True)
    files = {"flu.cas": [f"{town} {count} 2024/1/1" for town, count in counts]}
    prm = write_study(tmp_path, files, AnalysisType=1, ReportGiniClusters="y")
    col = announced(prm, "same centre").col
    own = col["LOC_ID"] == "a"
    assert sorted(zip(col["NUMBER_LOC"][own], col["OBSERVED"][own], strict=True))[0] == (1, 200)


def test_the_outermost_site_of_an_ellipse_is_within_it(tmp_path):
    shapes = {"SpatialWindowShapeType": 1, "EllipseShapes": 3, "EllipseAngles": 4}
    rule = {"CoordinatesType": 0, "CriteriaForReportingSecondaryClusters": 2}
    col = announced(write_study(tmp_path, **shapes, **rule), "rounding decides").col
    assert (col["LOC_ID"][0], col["NUMBER_LOC"][0]) == ("a", 2)
    assert "b" not in col["LOC_ID"]


@pytest.mark.filterwarnings("error:The Gumbel p-value")
def test_a_gumbel_p_value_that_does_not_fit_is_kept_with_a_notice(tmp_path):
    files = {"flu.cas": [f"{town} {60 if town == 'a' else 28} 2024/1/1" for town in TOWNS]}
    settings = {"AnalysisType": 1, "MonteCarloReps": 999}
    with pytest.warns(st.OriginalFaultWarning, match="is SaTScan's, but its curve") as notices:
        result = st.run_satscan(write_study(tmp_path, files, **settings))
    assert f"cluster 1, {result.col['P_VALUE'][0]:.2g}," in str(notices[0].message)
    cure = write_study(tmp_path, files, **settings, PValueReportType=1)
    assert st.run_satscan(cure).col["P_VALUE"][0] == 0.001
