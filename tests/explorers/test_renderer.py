import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from bandits.explorers import renderer
from bandits.explorers.renderer import Renderer


def pixels(drawer, colour, height):
    figure = Figure((4, 3), dpi=100)
    ax = figure.subplots()
    ax.fill_between([0, 1], height, color="orange")  # beneath the words, and not always there
    ax.set(xlabel="Rate, $p_1$", ylabel="Upright", title=" ", xlim=(0, 1), ylim=(0, 1))
    ax.text(0.1, 0.5, "Faint", color=colour, alpha=0.4)
    ax.text(0.8, 0.3, "Cut off at the edge", clip_on=True)
    ax.text(9, 9, "Off the page")
    drawer.clear()
    figure.draw(drawer)
    return np.asarray(drawer.buffer_rgba()).astype(int)


@pytest.mark.parametrize("most", [2_000, 5])
def test_pasted_words_look_as_drawn_ones_do(most, monkeypatch):
    monkeypatch.setattr(renderer, "_MOST_TEXTS", most)
    keeping = Renderer(400, 300, 100)
    for setting in [("red", 0.1), ("red", 0.9), ("red", 0.1), ("blue", 0.1), ("blue", 0.9)]:
        plain = pixels(RendererAgg(400, 300, 100), *setting)
        assert abs(pixels(keeping, *setting) - plain).max() <= 1
    assert any(keeping._texts.values()) == (most > 5)
