"""The command that solves the flow across the width."""

import json
import math
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import CaseError
from .common import print_rows, read_quantity
from .pictures import Overwrite

_PROFILES = ("position", "concentration", "velocity_x", "velocity_z")


def _angle(text: str) -> float:
    number, degrees = re.subn(r"(?i)\s*(deg(rees?)?|°)$", "", text.strip())
    angle = read_quantity(number.removesuffix("rad"), "NUMBER", "--angle")
    if not degrees and abs(angle) > 2 * math.pi:
        raise CaseError(f"--angle: a bare number is in radians; write {text}deg for degrees.")
    return math.radians(angle) if degrees else angle


def _plot(values: dict[str, Any], title: str, path: Path, overwrite: bool) -> None:
    from ..postprocess.sheets import save_figure, sheet

    figure = sheet((10, 4), title)
    left, right = figure.subplots(1, 2)
    left.plot(values["position"], values["concentration"], color="0.1")
    left.set(ylabel="concentration", ylim=(0, 0.7))
    for axis in "xz":
        right.plot(values["position"], values[f"velocity_{axis}"], label=f"along {axis}")
    right.set_ylabel("dimensionless velocity")
    right.legend(frameon=False)
    for ax in (left, right):
        ax.set(xlabel="from the mid-plane to the wall", xlim=(0, 1))
    save_figure(figure, path, overwrite)


def channel(
    concentration: Annotated[float, typer.Option("--concentration", "--phi", help="Mean volume fraction.")] = 0.2,
    gravity_number: Annotated[float, typer.Option("--gravity-number", "-G", help="Δρ·g/|∇p̃|.")] = 0.0,
    angle: Annotated[
        str, typer.Option("--angle", "--psi", help="Of the flow from straight up: radians, or '90deg'.")
    ] = "90deg",
    flow_index: Annotated[float, typer.Option("--flow-index", "-n")] = 1.0,
    yield_number: Annotated[float, typer.Option(help="2·τ0/(|∇p̃|·w).")] = 0.0,
    points: Annotated[int, typer.Option(help="From the mid-plane to the wall.")] = 41,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write .json, or plot as .png, .pdf or .svg.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Profiles across the width, the particle pressure and the fluxes. All are dimensionless."""
    import numpy as np

    from ..closures import channel_profile
    from ..postprocess.saving import MAKER, saving

    psi = _angle(angle)
    try:
        profile = channel_profile(concentration, gravity_number, psi, flow_index, yield_number, points=points)
    except ValueError as error:
        name, _, rest = str(error).partition(" ")
        raise CaseError(f"--{name.replace('_', '-')} {rest}.") from None
    values = {name: np.asarray(value).tolist() for name, value in profile._asdict().items()}
    for name, first, second in (("slurry", profile.q1s, profile.q2s), ("proppant", profile.q1p, profile.q2p)):
        values |= {
            f"{name}_flux_x": first * math.sin(psi),
            f"{name}_flux_z": first * math.cos(psi) - gravity_number * second,
        }
    title = f"φ = {concentration:g}, G = {gravity_number:g}, ψ = {math.degrees(psi):g}°"
    title += f", n = {flow_index:g}, T0 = {yield_number:g}"
    if output and output.suffix.lower() == ".json":
        with saving(output, (".json",), overwrite) as partial:
            partial.write_text(json.dumps({"source": MAKER} | values))
    elif output:
        _plot(values, title, output, overwrite)
    if as_json:
        print(json.dumps(values))
    elif output:
        print(f"Wrote {output}")
    else:
        print_rows(
            title, [(name, f"{round(value, 9) + 0:.6g}") for name, value in values.items() if name not in _PROFILES]
        )
        rows = zip(*(values[name] for name in _PROFILES), strict=True)
        print_rows("Profiles", [_PROFILES, *([f"{round(value, 9) + 0:.5g}" for value in row] for row in rows)])
