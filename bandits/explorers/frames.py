"""Turn one setting of an explorer's controls into a picture."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Container, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .controls import Choice, Slider
from .renderer import Renderer

DPI = 165
SHOWN = 2 / 3  # CSS pixels to a drawn pixel, so that frames are sharp on dense screens


class _Canvas(FigureCanvasAgg):
    """Shares one renderer among the frames: matplotlib measures a text once for each renderer."""

    def __init__(self, figure: Figure, renderers: dict[tuple[int, int], Renderer]) -> None:
        super().__init__(figure)
        self.renderers = renderers

    def get_renderer(self) -> Renderer:
        size = self.get_width_height(physical=True)
        if size not in self.renderers:
            self.renderers[size] = Renderer(*size, DPI)
        self.renderer = self.renderers[size]
        return self.renderer


class Painter:
    """Draws an explorer's frames, all in the layout of the first so that the axes hold still."""

    def __init__(
        self, function: Callable[..., Figure], controls: dict[str, Slider | Choice]
    ) -> None:
        self.function = function
        self.controls: dict[str, Any] = controls
        #: The controls that the website shows.
        self.varied: dict[str, Any] = {
            name: x for name, x in self.controls.items() if len(x.grid) > 1
        }
        self.name = re.sub(r"\W", "", getattr(function, "__name__", "figure"), flags=re.ASCII)
        self.start = tuple(control.start for control in controls.values())
        self.summary = " ".join((inspect.getdoc(function) or "").split("\n\n")[0].split())
        self._layouts: dict[tuple[float, ...], list[Any]] = {}
        self.renderers: dict[tuple[int, int], Renderer] = {}

    def describe(self, setting: Sequence[Any], only: Container[str] | None = None) -> str:
        """The setting in words; of the controls named, or by default of all."""
        pairs = zip(self.controls.items(), setting, strict=True)
        return "; ".join(
            f"{control.label}: {control.text(x)}"
            for (name, control), x in pairs
            if only is None or name in only
        )

    def alt(self, setting: Sequence[Any], only: Container[str] | None = None) -> str:
        return f"{self.summary} {self.describe(setting, only)}.".strip()

    def paint(self, setting: Sequence[Any]) -> Image.Image:
        pairs = zip(self.controls.items(), setting, strict=True)
        arguments = {name: control.argument(x) for (name, control), x in pairs}
        before = set(plt.get_fignums())
        try:
            figure = self.function(**arguments)
        finally:
            # Left open, a figure would be shown again below the cell, and never be freed.
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
        if not isinstance(figure, Figure):
            raise TypeError(f"function must return a matplotlib figure, not {figure!r}")
        return Image.fromarray(self._pixels(figure)).convert("RGB")

    def _pixels(self, figure: Figure) -> np.ndarray:
        canvas = _Canvas(figure, self.renderers)
        figure.set_dpi(DPI)
        figure.patch.set_alpha(1)
        kind = (*figure.get_size_inches(), len(figure.axes))
        engine = figure.get_layout_engine()
        if engine is not None and kind in self._layouts:
            figure.set_layout_engine("none")
            for ax, position in zip(figure.axes, self._layouts[kind], strict=True):
                ax.set_position(position)
                ax.set_in_layout(True)
            canvas.draw()
            pixels = np.asarray(canvas.buffer_rgba())
            # Ink on the edge means that a label has outgrown the first frame's margins.
            edges = (pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1])
            if all((edge == pixels[0, 0]).all() for edge in edges):
                return pixels
            figure.set_layout_engine(engine)
        canvas.draw()
        self._layouts.setdefault(kind, [ax.get_position(original=True) for ax in figure.axes])
        return np.asarray(canvas.buffer_rgba())


def sentence(error: Exception) -> str:
    """What to tell the reader in place of a traceback."""
    reason = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
    return f"This setting cannot be drawn: {reason.rstrip('.')}."
