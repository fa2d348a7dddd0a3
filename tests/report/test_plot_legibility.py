"""What a journal's editor would check: measured words that keep apart, and truthful colours."""

import functools
import io
import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from scenarios import contagion

import stcluster_r as st
from stcluster_r import plots
from stcluster_r.bridge.plots import stored_plots
from stcluster_r.interaction.grid_result import RISK_BREAKS
from stcluster_r.plots.colours import luminance
from stcluster_r.result import described

COLUMN, PAGE = (3.5, 3.2), (7, 4.5)
QUICK = {"replicates": 39, "seed": 1}


def dated(x, y, t):
    return st.Events(x + 5e5, y + 4e6, np.datetime64("2024-01-01") + t.astype(int), crs=32618)


@functools.cache
def grid(rows, columns):
    breaks = {"space_breaks": np.arange(rows + 1) * 50, "time_breaks": np.arange(columns + 1) * 7}
    return st.near_repeat(dated(*contagion(2, 0.4, 1_000)), **breaks, **QUICK)


@functools.cache
def dense_scan():
    """20,000 cases, with six outbreaks at different times in nearly one place."""
    rng = np.random.default_rng(1)
    centres = rng.normal(0, 300, (6, 2))
    x, y = np.r_[rng.normal(0, 3_000, (19_100, 2)), rng.normal(centres.repeat(150, 0), 200)].T
    t = np.r_[rng.integers(364, size=19_100), 56 * np.arange(6).repeat(150)]
    centres = {"x": centres[:, 0] + 5e5, "y": centres[:, 1] + 4e6}
    options = {"period": "14d", "max_periods": 1, "max_radius": 900, "centres": centres}
    return st.scan_test(
        dated(x, y, t), model="permutation", window="space-time", **options, **QUICK
    )


def other(name):
    events, town = st.datasets.burkitt(), dated(*contagion(2, 0.4, 200))
    wards = [f"Ward of Saint Mary the Great {row % 12}" for row in range(len(events))]
    return {
        "knox": lambda: st.knox_test(events, space=10, time=180, **QUICK),
        "k": lambda: st.spatial_k_test(town, window=st.Window((4.9e5, 3.9e6, 6e5, 4.1e6)), **QUICK),
        "groups": lambda: st.by_group(st.knox_test, events, by=wards, space=40, time=900, **QUICK),
    }[name]()


def written(figure):
    """The words that are really drawn, each with its box."""
    found = []
    with pytest.MonkeyPatch.context() as patch:
        draw = Text.draw

        def noting(text, renderer):
            draw(text, renderer)
            if text.get_visible() and text.get_text():
                found.append((text, text.get_window_extent(renderer).frozen()))

        figure.draw_without_rendering()
        patch.setattr(Text, "draw", noting)
        figure.draw(RendererAgg(*figure.bbox.size, figure.dpi))
    return found


def legible_words(figure):
    found = written(figure)
    assert min(text.get_fontsize() for text, _ in found) >= 5
    page = figure.bbox.padded(1)
    cut = [text for text, box in found if not (page.contains(*box.p0) and page.contains(*box.p1))]
    assert cut == []
    pairs = itertools.combinations([(text, box.padded(-0.5)) for text, box in found], 2)
    assert [(a, b) for (a, one), (b, two) in pairs if one.overlaps(two)] == []
    return [text.get_text() for text, _ in found]


def drawn(result, kind, inches, layout="constrained"):
    return result.plot(kind, ax=Figure(inches, dpi=200, layout=layout).subplots())


@pytest.mark.parametrize(
    ("shape", "inches", "layout"),
    [
        ((5, 5), COLUMN, None),
        ((5, 18), COLUMN, "constrained"),
        ((5, 18), PAGE, None),
        ((20, 20), (7, 5), "constrained"),
    ],
)
def test_a_grid_shows_every_band_and_ratio(shape, inches, layout):
    result = grid(*shape)
    words = legible_words(drawn(result, "risk", inches, layout).figure)
    assert {*result.space_labels, *result.time_labels} <= {*words}
    ratios = sorted(f"{ratio:.2f}" for ratio in result.ratio.flat)
    assert sorted(word for word in words if word in ratios) == ratios


def test_a_figure_may_be_resized_and_keeps_what_the_user_changed():
    ax = grid(20, 20).plot()
    assert len(legible_words(ax.figure)) > 440
    ax.set_xlabel("Days between cases")
    ax.figure.set(size_inches=(3.5, 3.5), dpi=200)
    assert {"Days between cases", *grid(20, 20).time_labels} <= {*legible_words(ax.figure)}
    assert not any(text.get_visible() for text in ax.texts)
    plt.close(ax.figure)


@pytest.mark.parametrize(("name", "kind"), [("knox", "map"), ("k", "gap"), ("groups", None)])
def test_other_plots_fit_one_column(name, kind):
    result = other(name)
    words = " ".join(legible_words(drawn(result, kind, COLUMN).figure)).replace("\n", " ")
    plot = described(result, kind)
    assert all(own in words for own in (plot.title, plot.x.label, plot.y.label, *plot.y.names))


def test_panels_keep_to_themselves_on_a_figure_with_no_layout():
    figure = Figure((7, 6), dpi=200)
    kinds = "risk", "range", "null", "map"
    for kind, ax in zip(kinds, figure.subplots(2, 2).flat, strict=True):
        grid(5, 5).plot(kind, ax=ax)
    assert {*grid(5, 5).time_labels} <= {*legible_words(figure)}


@pytest.mark.parametrize("observed", [-1, 0, 1, 9])
@pytest.mark.parametrize("inches", [COLUMN, PAGE])
def test_a_legend_covers_neither_bars_nor_the_observed_line(observed, inches):
    null = np.random.default_rng(1).uniform(-2, 2, 999)
    plot = plots.null_histogram("Test", "Statistic", null, observed, 0.5)
    ax = plots.draw(plot, Figure(inches, layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    for mark in (*ax.lines, *ax.patches):
        assert not box.overlaps(mark.get_window_extent().padded(1))


@pytest.mark.parametrize("inches", [COLUMN, (8, 6)])
def test_a_dense_scan_keeps_its_numbers_apart(inches):
    words = legible_words(drawn(dense_scan(), "map", inches).figure)
    assert {*"123456"} <= {number for word in words for number in word.split(", ")}
    legible_words(drawn(dense_scan(), "time", inches).figure)


def test_a_dense_scan_shows_its_density_and_outlines_in_a_small_file():
    plot = described(dense_scan())
    kinds = [type(mark).__name__ for mark in plot.marks]
    assert [kind for kind, _ in itertools.groupby(kinds)] == ["Points", "Area", "Text"]
    ax = plots.draw(plots.Plot("", plot.x, plot.y, plot.marks[:1]), Figure((5, 5)).subplots())
    ax.figure.draw(renderer := RendererAgg(*ax.figure.bbox.size, ax.figure.dpi))
    pixels = np.array(renderer.buffer_rgba())[::-1, :, 0]
    rings = np.outer([500, 2_500, 4_500, 7_000], np.exp(1j * np.linspace(0, 2 * np.pi, 200)))
    at = ax.transData.transform(np.c_[rings.real.ravel() + 5e5, rings.imag.ravel() + 4e6])
    greys = pixels[tuple(at.astype(int).T[::-1])].reshape(rings.shape).mean(axis=1)
    assert (np.diff(greys) > 10).all()
    drawn(dense_scan(), "map", PAGE).figure.savefig(file := io.BytesIO(), format="pdf")
    assert file.tell() < 400_000
    close = dense_scan().plot(cluster=1, ax=Figure().subplots())
    assert np.ptp(close.get_xlim()) < 4_000


def test_a_close_up_shows_each_case_where_the_crowd_is_thin():
    rng = np.random.default_rng(1)
    x, y = np.r_[rng.normal(0, 1_000, (5_000, 2)), rng.normal(9_000, 100, (40, 2))].T
    t = np.r_[rng.integers(364, size=5_000), np.zeros(40)]
    options = {"period": "14d", "max_periods": 1, "max_radius": 500} | QUICK
    result = st.scan_test(dated(x, y, t), model="permutation", window="space-time", **options)
    close = described(result).by_cluster[0]
    (sites,), members = close.backdrop, close.marks[1]
    assert len(members.x) >= 35
    assert min(sites.size, members.size) > 4
    assert min(sites.opacity, members.opacity) > 0.8
    # R stores a close-up of every cluster, but the crowd's coordinates only once.
    assert len(result.clusters) > 2
    assert len(stored_plots(result)["numbers"]) < 4 * len(x)


@pytest.mark.parametrize(
    "ratios", [[0.2, 0.6, 0.8, 1.1, 1.6, 2.5, 4, 9.4, 15], [0.4, 0.8, 1.1, 1.6, 9.4, 60, 900]]
)
def test_a_stronger_ratio_is_darker_and_on_its_own_side_of_1(ratios):
    ratios = np.array(ratios)
    cells = plots.ratio_cells(ratios[np.newaxis], RISK_BREAKS, 0.005)
    axis = plots.Axis("")
    marks = [cells, *plots.cell_numbers(ratios[np.newaxis], str)]
    ax = plots.draw(plots.Plot("", axis, axis, marks), Figure().subplots())
    (mesh,) = ax.collections
    np.testing.assert_array_equal(mesh.get_array().ravel(), ratios)
    colours = [to_hex(colour) for colour in mesh.to_rgba(ratios)]
    assert [red > blue for red, _, blue in map(to_rgb, colours)] == (ratios > 1).tolist()
    light = np.array([luminance(colour) for colour in colours])
    greys = light ** (1 / 2.2)
    assert (np.diff(greys[ratios > 1]) < -0.08).all()
    assert (np.diff(greys[ratios < 1]) > 0.08).all()
    inks = np.array([luminance(text.get_color()) for text in ax.texts])
    assert (np.abs(np.log((inks + 0.05) / (light + 0.05))) > np.log(4.5)).all()


def test_k_is_plotted_with_its_units():
    result = st.k_function(dated(*contagion(2, 0.4, 200)), spaces=["1km", "2km"], lags=[7, 14])
    assert described(result, "space").y.label == "Ks (km²)"
    assert described(result, "residuals").x.label == "Ks Kt (km² days)"
    assert described(result, "residuals").marks[-1].x[0] == pytest.approx(
        result.ks[0] * result.kt[0] / 1e6
    )


def test_a_large_tau_is_drawn_at_its_value_on_a_logarithmic_axis():
    events = dated(*contagion(2, 0.6, 400, sd=5, lag=1))
    result = st.tau_statistic(events, space_breaks=[0, 20, 500, 5_000], time=2)
    ax = drawn(result, "tau", COLUMN)
    assert ax.get_yscale() == "log"
    (line,) = (line for line in ax.lines if line.get_label() == "tau")
    np.testing.assert_allclose(line.get_ydata(), result.tau)
    assert {"1", "10"} <= {*legible_words(ax.figure)}
