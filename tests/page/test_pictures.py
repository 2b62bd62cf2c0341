import base64
import io
import json
import re

import pandas as pd
import pytest
from matplotlib.image import imread

from offing import plots
from offing.errors import InputError
from offing.explorer import Explorer
from offing.page import pictures
from offing.runner.slider import explorer_html


def test_on_a_phone_panels_are_stacked_and_the_legend_fits():
    plots.use_style()
    figure, panels = plots.panels(2, sharey=True)
    for index in range(6):
        panels[0].plot([0, index], label=f"A rather long name {index}")
    panels[0].set_ylabel("MW")
    plots.legend(figure)
    image, _, about = pictures.render(figure, "name", "alt", "")
    wide, narrow = (
        imread(io.BytesIO(png)).shape for png in (image, base64.b64decode(about["figure"]["phone"]))
    )
    assert narrow[1] < 0.55 * wide[1]
    assert panels[0].get_position().y0 > panels[1].get_position().y1
    assert panels[1].get_ylabel() == "MW"
    (legend,) = figure.legends
    assert len(legend.get_texts()) == 6
    assert legend.get_window_extent().width <= narrow[1]


@pytest.mark.parametrize("kind", ["line", "bar"])
def test_an_explorer_carries_every_setting_and_its_text_stays_text(kind, monkeypatch):
    shown = []
    monkeypatch.setattr(pictures, "display", lambda _, metadata, raw: shown.append(metadata))
    points = pd.DataFrame(
        {"setting": [2, 2, 1, 1], "series": "</script>", "x": [0, 1, 0, 1], "y": [0, 2, 0, 1]}
    )
    words = ("k", "Gain: {:.1f}", "x", "y", "alt", kind)
    pictures.show_explorer(Explorer("p", "P", 2, points, pd.Series({2: 4.0, 1: -3.0}), *words))
    page = explorer_html(shown[0]["explorer"], "<figure></figure>")
    assert page.count("</script>") == 1
    grid = json.loads(re.search('json">(.+)</script>', page)[1])
    assert (grid["start"], grid["texts"]) == (1, ["Gain: −3.0", "Gain: 4.0"])
    with pytest.raises(InputError, match="every setting"):
        Explorer("p", "P", 3, points, pd.Series({2: 4.0, 1: -3.0}), *words)
