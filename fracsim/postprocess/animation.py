"""Animations. The axes are drawn once, and each frame redraws only what moves."""

import os
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgb
from PIL import Image

from ..arrays import Array
from ..errors import CaseError, RunError
from .fields import FieldView
from .painter import Painter
from .panels import BLUE, PURPLE, RED, SAND
from .saving import MAKER, saving
from .sheets import halves, sheet
from .timeline import spread_frames
from .treatment import has_gauges, plot_treatment

_WIDTH, _FIELD_HEIGHT, _CHART_HEIGHT, _GAUGES_HEIGHT = 1120, 400, 240, 192  # pixels
_LEAST_DELAY = 2  # hundredths of a second. Viewers play a GIF with a shorter one slowly.


class _Scene:
    def __init__(self, result: xr.Dataset, field: str, units: str) -> None:
        chart = _CHART_HEIGHT + _GAUGES_HEIGHT * has_gauges(result)
        self.size = (_WIDTH, _FIELD_HEIGHT + chart)
        self._figure = sheet((self.size[0] / 100, self.size[1] / 100), result.attrs["title"])
        self._figure.set_dpi(100)
        self._canvas = FigureCanvasAgg(self._figure)
        top, bottom = (part.subplots() for part in halves(self._figure, _FIELD_HEIGHT, chart))
        painter = Painter(result, field, units)
        self._view, self.scales = (
            FieldView(result, top, painter, units),
            list(filter(None, (painter.scale, painter.pack_scale))),
        )
        self._curve = np.array(plot_treatment(result, bottom, units=units).lines[0].get_data())
        self._curve[1] = np.clip(self._curve[1], *bottom.get_ylim())
        self._marker = bottom.plot([], [], "o", color=RED, mec="white", ms=9, clip_on=False)[0]
        self._cursors = [ax.axvline(0, color="0.2", lw=0.8) for ax in (bottom, *bottom.child_axes)]
        self._moving = [*self._view.moving, *self._cursors, self._marker]
        self._view.show(0)
        self._canvas.draw()
        self._figure.set_layout_engine("none")
        box, left = bottom.get_position(original=True), max(top.get_position(original=True).x0, 0.065)
        for ax in bottom.figure.axes:  # under the field, whatever room the layout left
            ax.set_position((left, box.y0, box.x1 - left - 0.01, box.height))
        for artist in self._moving:
            artist.set_animated(True)
        self._view.moving[-1].set_text(" ")
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)

    def picture(self, index: int) -> Array:
        """RGBA bytes, which last until the next call."""
        self._view.show(index)
        self._marker.set_data(*self._curve[:, index : index + 1])
        for cursor in self._cursors:
            cursor.set_xdata([self._curve[0, index]] * 2)
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            self._figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())


class _Palette:
    """One palette for all frames, or the colours would flicker. Pillow's own mapping onto it is too coarse."""

    def __init__(self, scales: list[ScalarMappable]) -> None:
        shares = np.linspace(0, 1, 7)[:, None]
        ramps = [scale.cmap(np.linspace(0, 1, 192 // len(scales)))[:, :3] for scale in scales]
        inks = [1 - shares * (1 - np.array(to_rgb(ink))) for ink in (RED, BLUE, SAND, PURPLE, "crimson")]
        greys = np.repeat([*np.linspace(0, 1, 24), 0.78, 0.87, 0.92, 0.95], 3).reshape(-1, 3)
        self._colours = np.round(255 * np.concatenate([*ramps, *inks, greys])).astype(int)
        self._index = np.full(2**24, -1, np.int16)

    def __call__(self, pixels: Array) -> Image.Image:
        codes = pixels.view("<u4")[..., 0] & 0xFFFFFF
        new = np.unique(codes[self._index[codes] < 0])
        distances = sum((((new[:, None] >> 8 * part) & 255) - self._colours[:, part]) ** 2 for part in range(3))
        self._index[new] = np.argmin(distances, axis=1)
        picture = Image.fromarray(self._index[codes].astype(np.uint8))
        picture.putpalette(self._colours.ravel().tolist())
        return picture


def _write_gif(scene: _Scene, indices: list[int], path: Path, fps: float) -> None:
    pictures = map(_Palette(scene.scales), map(scene.picture, indices))
    # A delay is whole hundredths of a second. Rounding each frame's time, and not its delay, keeps the mean rate.
    starts = np.floor(np.arange(len(indices)) * max(100 / fps, _LEAST_DELAY) + 0.5).astype(int)
    delays = [*(10 * np.diff(starts)).tolist(), 2000]
    next(pictures).save(
        path,
        "GIF",
        save_all=True,
        append_images=pictures,
        duration=delays if indices[1:] else 2000,
        loop=0,
        optimize=False,
        comment=MAKER,
    )


def _write_mp4(scene: _Scene, indices: list[int], path: Path, fps: float) -> None:
    import imageio_ffmpeg

    options = ["-metadata", f"comment={MAKER}", "-f", "mp4"]
    try:
        writer = imageio_ffmpeg.write_frames(
            str(path), scene.size, pix_fmt_in="rgba", fps=fps, quality=7, output_params=options
        )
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
