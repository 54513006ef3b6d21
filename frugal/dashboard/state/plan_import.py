"""Turn a drawing into a floor plan as its preview's choices say, and adopt that plan."""

from typing import Any

from ...drawings.drawing import Drawing
from ...drawings.imported_plan import ImportedPlan
from ...drawings.importing import plan_of
from ...errors import InputError
from ...scenario.value_checks import flag, number
from ..quantities import without_unit
from .scene_edits import preset
from .tab_state import State


def _typed_number(label: str, text: Any, measure: str, least: float, most: float) -> float | None:
    """The number in a field of the preview, or None if the field is empty."""
    try:
        return number(without_unit(str(text), measure), least, most) if str(text).strip() else None
    except InputError as error:
        raise InputError(f"{label}: {error.problem}") from None


def chosen_plan(state: State, drawing: Drawing, choices: Any) -> ImportedPlan:
    """The plan for the choices that assets/plan-preview.js sends.

    Args:
        choices: "layers" maps each ticked layer to its material. "units", "scale" and "height" are texts. These and a
            material are empty where the importer decides. "keep" says whether the BS, the UE and the panels stay.
    """
    try:
        layers = {str(name): str(material) or None for name, material in choices["layers"].items()}
        units, scale, height, keep = (choices[key] for key in ("units", "scale", "height", "keep"))
    except (TypeError, KeyError, AttributeError):
        raise InputError("the page sent choices that cannot be read.") from None
    if not layers and drawing.pieces:
        guessed = any(layer.is_wall for layer in drawing.layers)
        raise InputError(f"{'' if guessed else 'no layer is named as walls. '}Tick the layers that hold the walls.")
    return plan_of(
        drawing,
        into=state.scenario if flag(keep) else None,
        layers=layers,
        units=str(units) or None,
        scale=_typed_number("Scale", str(scale).strip().removeprefix("1:"), "", 1e-6, 1e6),
        height_m=_typed_number("Height", height, "m", 1, 100),
    )


def adopt_plan(state: State, file_name: str, drawing: Drawing, choices: Any) -> State:
    """The state with the plan. A new scene has the radio of the preset ``office``, and so gets its study too."""
    scenario = chosen_plan(state, drawing, choices).scenario
    if not flag(choices["keep"]):
        state = preset(state, "office")
    state = state.with_scenario(scenario).selecting("ue")
    return state.telling(f"The scene has the floor plan of {file_name}. Undo takes it back.")
