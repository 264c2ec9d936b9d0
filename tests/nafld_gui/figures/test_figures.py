import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from lxml import etree
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QAccessible, QColor, QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QFileDialog, QLabel

from core.files.export.names import file_stem
from core.model.states import Kind, Model, State, paper_model, propose_arrows
from core.results.presentation.charts import BarChart, Diagram, LineChart, PeopleChart, Series, Span, SpanChart
from core.results.presentation.colours import state_colours
from core.results.presentation.tables import Style
from nafld_gui.appearance.style import apply_style
from nafld_gui.appearance.theme import DARK
from nafld_gui.figures import DiagramView, FigureView
from nafld_gui.figures.compose import compose, natural_height
from nafld_gui.figures.diagram_plan import sort_into_rows
from nafld_gui.figures.look import PaintStyle
from nafld_gui.figures.printing import Print
from tests.sample_analyses import STUDIES, analysis_of

YEARS = np.arange(11.0)
# One state holds 30 people throughout, and the other grows from 0 to 70.
STACK = LineChart(
    name="stack",
    title="<b>x",
    model=paper_model(),
    x_label="Years",
    y_label="People",
    y_style=Style.PEOPLE,
    series=(
        Series("Susceptible", YEARS, np.full(11, 30.0), state="Susceptible"),
        Series("NAFLD", YEARS, 7 * YEARS, state="NAFLD"),
    ),
    stacked=True,
)


def shown(qtbot, chart, kind=FigureView):
    view = kind()
    qtbot.addWidget(view)
    view.set_chart(chart)
    view.resize(520, 320)
    with qtbot.waitExposed(view):
        view.show()
    return view


def words(drawing):
    return [label.text for label in drawing.labels]


def place(drawing, years, people):
    """Found from the ticks, as a reader would."""
    across, up = ({text: at for at, text in ticks} for ticks in (drawing.x_ticks, drawing.y_ticks))
    return across["0"] + years / 10 * (across["10"] - across["0"]), up["0"] + people / 100 * (up["100"] - up["0"])


@pytest.mark.parametrize("name", STUDIES)
def test_no_text_is_clipped_or_overlaps_other_text(qapp, name):
    look = PaintStyle.on_screen(qapp.font())
    for chart in analysis_of(name).charts.values():
        if re.fullmatch(r"probabilities_from_([3-9]|\d\d)", chart.name):
            continue
        paper = Print(chart)
        drawings = [(paper.drawing, QRectF(0, 0, paper.size.width(), paper.size.height()))]
        for width in (430, 900):
            area = QRectF(
                0,
                0,
                width,
                natural_height(chart, look, width) if isinstance(chart, SpanChart | BarChart) else 240,
            )
            drawings.append((compose(chart, look, area), area))
        for drawing, area in drawings:
            labels = [label for label in drawing.labels if label.text]
            assert [one.text for one in labels if not area.adjusted(-2, -2, 2, 2).contains(one.box)] == [], chart.name
            assert [(a.text, b.text) for a, b in combinations(labels, 2) if a.box.intersects(b.box)] == [], chart.name
            assert ("Hypothetical data" in words(drawing)) == analysis_of(name).study.invented


def rates_written(drawing):
    texts = "\n".join(words(drawing)).replace(" to\n", " to ").split("\n")
    return sorted(text for text in texts if re.fullmatch(r"[\d.]+( to [\d.]+)?", text))


def rates_expected(diagram):
    """Each arrow's, except that four or more from the stages into one state are given as their range."""
    labels, model = [], diagram.model
    chain = sort_into_rows(model).chain
    for state in model.names:
        entering = {n: source for n, (source, target) in enumerate(model.arrows) if target == state}
        joined = sorted((n for n, source in entering.items() if source in chain), key=lambda n: diagram.rates[n])
        if len(joined) >= (4 if len(model.arrows) <= 10 else 3) and state not in chain:
            labels.append(" to ".join(dict.fromkeys(diagram.labels[n] for n in (joined[0], joined[-1]))))
        else:
            joined = []
        labels += [diagram.labels[n] for n in entering if n not in joined]
    return sorted(labels)


@pytest.mark.parametrize("width", range(250, 520, 30))
def test_the_diagram_labels_every_arrow_or_none(qapp, width):
    states = (*map(State, ("F0", "F1", "F2", "F3", "Cirrhosis")), State("Death", Kind.DEATH))
    model = Model(states, tuple(propose_arrows(states)))
    rates = tuple(0.01 * (n + 1) for n in range(len(model.arrows)))
    diagram = Diagram(name="", title="", model=model, rates=rates, labels=tuple(f"{rate:.3f}" for rate in rates))
    written = rates_written(compose(diagram, PaintStyle.on_screen(qapp.font()), QRectF(0, 0, width, 155)))
    assert written == rates_expected(diagram) or (width < 370 and not written)


def test_with_many_curves_only_the_one_pointed_at_shows_its_band(qtbot):
    chart = analysis_of("paper").charts["probabilities_from_1"]
    view = shown(qtbot, chart)
    canvas = view.canvas
    assert canvas.pointed_band is None
    assert [band.name for band in canvas.drawing.hidden_bands] == list(chart.model.names)
    curve = canvas.drawing.hidden_bands[2].curve
    qtbot.mouseMove(canvas.viewport(), QPoint(round(curve.x[100]), round(curve.y[100]) + 4))
    qtbot.waitUntil(lambda: canvas.pointed_band is not None and canvas.pointed_band.name == "Liver death")
    qtbot.keyClick(canvas, Qt.Key.Key_Down)
    assert canvas.pointed_band.name == "Other death"
    assert not Print(chart).drawing.hidden_bands  # on paper, nothing can be pointed at


def test_a_screen_reader_finds_a_chart_and_is_told_its_read_out(qtbot, monkeypatch):
    view, spoken = shown(qtbot, STACK), []
    canvas = view.canvas
    assert QAccessible.queryAccessibleInterface(canvas).role() == QAccessible.Role.Chart
    monkeypatch.setattr(QAccessible, "updateAccessibility", lambda event: spoken.append(event.message()))
    qtbot.keyClick(canvas, Qt.Key.Key_End)
    assert spoken == ["Years: 10. NAFLD: 70. Susceptible: 30"]


@pytest.mark.parametrize("name", ["paper", "wong", "register", "nine", "two", "long", "foreign", "sparse"])
def test_the_diagram_shows_every_rate_and_no_name_is_cut(qapp, name):
    diagram = analysis_of(name).diagram
    for drawing in (
        Print(diagram).drawing,
        compose(diagram, PaintStyle.on_screen(qapp.font()), QRectF(0, 0, 430, 240)),
    ):
        assert rates_written(drawing) == rates_expected(diagram)
        assert "…" not in "".join(words(drawing))


def test_a_saved_diagram_explains_its_mark_if_it_has_one(qapp):
    explained = [
        "A dashed arrow" in " ".join(words(Print(analysis_of(name).diagram).drawing)) for name in ("wong", "two")
    ]
    assert explained == [True, False]


def test_areas_are_where_the_axes_say_on_screen_and_in_files(qtbot):
    view = shown(qtbot, STACK)
    canvas, paper = view.canvas, Print(STACK)
    vector = QImage(paper.size.toSize(), QImage.Format.Format_RGB32)
    with QPainter(vector) as painter:
        QSvgRenderer(paper.svg()).render(painter)
    colours = state_colours(STACK.model)
    pictures = (
        (canvas.grab().toImage(), canvas.drawing, 1),
        (paper.image(), paper.drawing, 300 / 96),
        (vector, paper.drawing, 1),
    )
    for image, drawing, scale in pictures:
        for people, colour in (
            (27, colours["Susceptible"]),
            (33, colours["NAFLD"]),
            (41, colours["NAFLD"]),
            (47, "#FFFFFF"),
        ):
            x, y = place(drawing, 2, people)
            assert image.pixelColor(round(x * scale), round(y * scale)) == QColor(colour)


def test_the_read_out_follows_the_keys_and_the_mouse(qtbot):
    view = shown(qtbot, STACK)
    canvas = view.canvas
    qtbot.keyClick(canvas, Qt.Key.Key_End)
    assert canvas.accessibleDescription() == "Years: 10. NAFLD: 70. Susceptible: 30"
    qtbot.mouseMove(canvas.viewport(), QPoint(*map(round, place(canvas.drawing, 3.1, 50))))
    qtbot.waitUntil(lambda: canvas.accessibleDescription() == "Years: 3. NAFLD: 21. Susceptible: 30")
    qtbot.keyClick(canvas, Qt.Key.Key_Escape)
    assert canvas.picked is None


def test_a_click_moves_the_marker_of_time(qtbot):
    view = shown(qtbot, STACK)
    view.set_marker(1.0)
    with qtbot.waitSignal(view.marker_moved) as moved:
        point = QPoint(*map(round, place(view.canvas.drawing, 7, 50)))
        qtbot.mouseClick(view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=point)
    assert moved.args == [pytest.approx(7)]


def test_a_click_on_a_rate_names_its_arrow(qtbot):
    view = shown(qtbot, analysis_of("paper").diagram, DiagramView)
    (label,) = (label for label in view.drawing.labels if label.text == "0.269")
    with qtbot.waitSignal(view.arrow_clicked) as clicked:
        qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=label.box.center().toPoint())
    assert tuple(clicked.args[0]) == ("NAFLD", "Liver death")


def test_missing_values_and_limits_are_drawn_without_a_made_up_number(qapp):
    empty = replace(STACK, stacked=False, series=(Series("a", YEARS, np.full(11, np.nan)),))
    assert "There is nothing to draw." in words(Print(empty).drawing)
    spans = (Span("a", None, None, None, "runs to infinity"), Span("b", 2.0, 0.5, None, "2 (0.5 or more)"))
    forest = SpanChart(name="f", title="F", model=STACK.model, x_label="Ratio", spans=spans, reference=1, log=True)
    assert {"runs to infinity", "2 (0.5 or more)"} <= set(words(Print(forest).drawing))


def test_the_screen_turns_dark_but_a_copy_stays_light(qtbot, qapp):
    view = shown(qtbot, STACK)
    apply_style(qapp, dark=True)
    assert view.canvas.grab().toImage().pixelColor(1, 1) == QColor(DARK.card)
    qtbot.mouseClick(view.copy_button, Qt.MouseButton.LeftButton)
    image = QGuiApplication.clipboard().image()
    assert (image.width(), image.pixelColor(1, 1)) == (2125, QColor("white"))
    QGuiApplication.clipboard().clear()


def test_one_tick_leaves_the_title_and_caption_off_every_figure(qtbot):
    first, second = shown(qtbot, STACK), shown(qtbot, STACK)
    heights = []
    for _ in range(2):
        second.copy_button.click()
        heights.append(QGuiApplication.clipboard().image().height())
        first.save_button.menu().actions()[-1].trigger()
    QGuiApplication.clipboard().clear()
    assert heights == [Print(STACK, titled=titled).image().height() for titled in (True, False)]
    assert heights[0] > heights[1]


def test_save_writes_each_format_180_millimetres_wide(qtbot, tmp_path):
    view = shown(qtbot, STACK)
    for action in view.save_button.menu().actions()[:3]:
        action.trigger()
        (dialog,) = (dialog for dialog in view.findChildren(QFileDialog) if dialog.isVisible())
        dialog.setDirectory(str(tmp_path))
        dialog.accept()
    image = QImage(str(tmp_path / f"{file_stem(STACK.title)}.png"))
    assert (round(image.dotsPerMeterX() * 0.0254), round(1000 * image.width() / image.dotsPerMeterX())) == (300, 180)
    assert float(
        etree.parse(tmp_path / f"{file_stem(STACK.title)}.svg").getroot().get("width").removesuffix("mm")
    ) == pytest.approx(180, abs=0.1)
    points = re.search(rb"/MediaBox \[0 0 ([\d.]+)", (tmp_path / f"{file_stem(STACK.title)}.pdf").read_bytes())[1]
    assert float(points) / 72 * 25.4 == pytest.approx(180, abs=0.1)


def test_labels_stay_text(qtbot):
    texts = etree.fromstring(Print(analysis_of("markup").diagram).svg()).iter("{*}text")
    assert {"=A1", "<b>x", "@a & b"} <= {text.text for text in texts}
    view = shown(qtbot, STACK)
    (title,) = (label for label in view.findChildren(QLabel) if label.text() == "<b>x")
    assert title.textFormat() == Qt.TextFormat.PlainText


def test_nine_states_are_named_whole_in_a_small_chart(qapp):
    chart = analysis_of("nine").charts["cohort"]
    labels = [label.text for label in compose(chart, PaintStyle.on_paper(13), QRectF(0, 0, 420, 170)).labels]
    assert [text for text in labels if "…" in text] == []
    assert "Decompensated" in " ".join(labels)


def test_nine_states_are_named_whole_beside_a_hundred_people(qapp):
    (chart,) = (chart for chart in analysis_of("nine").charts.values() if isinstance(chart, PeopleChart))
    labels = [label.text for label in compose(chart, PaintStyle.on_paper(13), QRectF(0, 0, 250, 380)).labels]
    assert [text for text in labels if "…" in text] == []
    assert "Decompensated" in " ".join(labels)


def test_a_long_name_loses_the_end_of_its_longest_word_but_never_the_end_that_tells_it_apart(qapp):
    type = PaintStyle.on_screen(qapp.font()).type()
    assert type.elide("Decompensated cirrhosis", type.width("Decomp… cirrhosis")) == "Decomp… cirrhosis"
    for name in ("AdvancedFibrosisB", "Advanced_fibrosis_2", "Fibrosis of the second kind, B"):
        short = type.elide(name, 0.6 * type.width(name))
        assert "…" in short and short[-1] == name[-1]
