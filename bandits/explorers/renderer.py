"""A renderer for many like pictures. Most of their words stay put, and words are slow to draw."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from PIL import Image

#: Beyond this many, the texts that have been kept are forgotten.
_MOST_TEXTS = 2_000


class Renderer(RendererAgg):
    """Keeps the pixels of any text that is drawn twice in one place, and then pastes them."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._spare = RendererAgg(width, height, dpi)
        #: A text's left, bottom and pixels; or None, if it has been drawn only once.
        self._texts: dict[Any, tuple[int, int, np.ndarray] | None] = {}

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        text = x, y, s, prop.copy(), angle, ismath
        key = *text, gc.get_rgb(), gc.get_antialiased()
        is_clipped = gc.get_clip_rectangle() is not None or gc.get_clip_path()[0] is not None
        if len(self._texts) > _MOST_TEXTS:
            self._texts.clear()
        if is_clipped or key not in self._texts:
            self._texts.setdefault(key, None)
            super().draw_text(gc, *text, mtext)
            return
        kept = self._texts[key] = self._texts[key] or self._drawn_alone(gc, *text, mtext)
        self.draw_image(self.new_gc(), *kept)

    def _drawn_alone(self, *arguments: Any) -> tuple[int, int, np.ndarray]:
        self._spare.clear()
        self._spare.draw_text(*arguments)
        pixels = np.asarray(self._spare.buffer_rgba())
        left, top, right, bottom = Image.fromarray(pixels).getbbox() or (0, 0, 1, 1)
        # For draw_image, rows and places are counted from the bottom.
        return left, len(pixels) - bottom, pixels[top:bottom, left:right][::-1].copy()
