"""Animations. The axes are drawn once, and each frame redraws only what moves."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ..errors import CaseError, RunError
from .charts import RED, plot_treatment
from .fields import FieldView
from .painter import Painter
from .result import spread_frames
from .saving import MAKER, saving
from .sheets import sheet

_SIZE = (1120, 640)  # pixels


class _Scene:
    def __init__(self, result: xr.Dataset, field: str, units: str) -> None:
        self._figure = sheet((_SIZE[0] / 100, _SIZE[1] / 100), result.attrs["title"])
        self._figure.set_dpi(100)
        self._canvas = FigureCanvasAgg(self._figure)
        top, bottom = (part.subplots() for part in self._figure.subfigures(2, height_ratios=(5, 3)))
        self._view = FieldView(result, top, Painter(result, field, units), units)
        self._curve = np.array(plot_treatment(result, bottom, units=units).lines[0].get_data())
        self._curve[1] = np.clip(self._curve[1], *bottom.get_ylim())
        self._marker = bottom.plot([], [], "o", color=RED, mec="white", ms=9, clip_on=False)[0]
        self._cursor = bottom.axvline(0, color="0.2", lw=0.8)
        self._moving = [*self._view.moving, self._cursor, self._marker]
        self._view.show(0)
        self._canvas.draw()
        self._figure.set_layout_engine("none")
        for artist in self._moving:
            artist.set_animated(True)
        self._view.moving[-1].set_text(" ")
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)

    def picture(self, index: int) -> Image.Image:
        self._view.show(index)
        self._marker.set_data(*self._curve[:, index : index + 1])
        self._cursor.set_xdata([self._curve[0, index]] * 2)
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")


def _write_gif(scene: _Scene, indices: list[int], path: Path, fps: float) -> None:
    # One palette for all frames, or the colours would flicker.
    samples = [np.asarray(scene.picture(indices[len(indices) * part // 4 - (part == 4)])) for part in range(1, 5)]
    colours = np.unique(np.concatenate(samples).reshape(-1, 3) @ (65536, 256, 1))
    swatch = ((colours[None, :, None] >> (16, 8, 0)) & 255).astype(np.uint8)
    palette = Image.fromarray(swatch).quantize(254, Image.Quantize.MEDIANCUT)
    palette.putpalette([255, 255, 255, *(palette.getpalette() or [])[: 3 * 254]])
    pictures: Iterator[Image.Image] = (
        scene.picture(index).quantize(palette=palette, dither=Image.Dither.NONE) for index in indices
    )
    delays = [max(round(1000 / fps), 20)] * (len(indices) - 1) + [2000]
    next(pictures).save(
        path, "GIF", save_all=True, append_images=pictures, duration=delays if indices[1:] else 2000, loop=0, comment=MAKER
    )


def _write_mp4(scene: _Scene, indices: list[int], path: Path, fps: float) -> None:
    import imageio_ffmpeg

    options = ["-metadata", f"comment={MAKER}", "-f", "mp4"]
    try:
        writer = imageio_ffmpeg.write_frames(str(path), _SIZE, fps=fps, quality=7, output_params=options)
        writer.send(None)
    except RuntimeError as error:
        raise RunError(f"ffmpeg cannot be started ({error}). Write a .gif instead") from None
    try:
        for index in indices:
            writer.send(scene.picture(index).tobytes())
    finally:
        writer.close()


def animate(
    result: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    field: str = "concentration",
    units: str = "si",
    fps: float = 12,
    max_frames: int = 300,
    overwrite: bool = False,
) -> None:
    """Write a .gif or an .mp4 of one field, above the treatment chart."""
    is_gif = Path(path).suffix.lower() == ".gif"
    if not (0 < fps <= 120 and max_frames >= 1):
        raise CaseError(f"{path}: needs from 1 to 120 frames a second, and one frame or more.")
    with saving(path, (".gif", ".mp4"), overwrite) as partial:
        if not is_gif:
            try:
                import imageio_ffmpeg  # noqa: F401
            except ImportError:
                raise CaseError(
                    f"{path}: MP4 needs the mp4 extra. Run 'pip install imageio-ffmpeg', or write a .gif."
                ) from None
        write = _write_gif if is_gif else _write_mp4
        write(_Scene(result, field, units), spread_frames(result, max_frames).tolist(), partial, fps)
