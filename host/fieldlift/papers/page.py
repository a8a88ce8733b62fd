"""The comparison as one HTML page, with its pictures inside it."""

from base64 import b64encode
from importlib.resources import files
from io import BytesIO

from jinja2 import Environment, StrictUndefined
from PIL import Image

from fieldlift_golden import Lifting, Plane, deinterlace_frame, to_picture
from fieldlift_golden.theory.scenes import moving_square, zone_plate

from . import comparison as limits
from .comparison import Comparison
from .plots import rendered, responses_figure, threshold_figure


def render_page(comparison: Comparison) -> str:
    figures = comparison.figures()
    threshold, square = figures["threshold"], moving_square()
    square_pictures = {"original": square.original.planes[0]} | {
        f"T = {value}{remark}": to_picture(deinterlace_frame(square.woven, Lifting(threshold=value))).planes[
            0
        ]
        for value, remark in (
            (0, " (fixed)"),
            (threshold["peak_threshold"], " (the peak)"),
            (128, " (weave)"),
        )
    }
    zone_pictures = {"original": zone_plate().original.planes[0]} | {
        result.name: result.picture for result in comparison.zone_plate
    }
    curve = threshold_figure(comparison.curves[0], threshold["printed_peak_threshold"])
    template = (files(__package__) / "page.html").read_text("utf-8")
    return (
        Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        .from_string(template)
        .render(
            **figures,
            limits=limits,
            zone_pictures={name: _plane_address(plane) for name, plane in zone_pictures.items()},
            square_pictures={name: _plane_address(plane) for name, plane in square_pictures.items()},
            responses_plot=_address(rendered(responses_figure(comparison.filters))),
            threshold_plot=_address(rendered(curve)),
        )
    )


def _plane_address(plane: Plane) -> str:
    file = BytesIO()
    Image.fromarray(plane).save(file, "png")
    return _address(file.getvalue())


def _address(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"
