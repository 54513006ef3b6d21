"""The material and the thickness that an imported wall gets, and the notices that say what follows from them."""

from collections.abc import Sequence

import numpy as np

from ..propagation.slab import permittivity, slab_factors
from ..scenario.floor_plan import Wall
from ..scenario.materials import MATERIALS
from ..scenario.sections import SPEED_OF_LIGHT
from .layer_names import material_in, says_pillar

#: The thickness of a wall that is drawn as a single line, m.
USUAL_THICKNESS_M = {"concrete": 0.2, "brick": 0.12, "plasterboard": 0.025, "wood": 0.04, "glass": 0.01, "metal": 0.002}
#: A wall of these materials that is drawn thicker than ``_THICKEST_SHEET_M`` is hollow, or shows its frame.
_SHEETS = {"plasterboard": "two boards on studs", "glass": "a pane in a frame"}
_THICKEST_SHEET_M = 0.05


def default_material(layer: str, wavelength: float) -> str:
    """The material that the name says. Otherwise walls are brick, as far as its model reaches, and pillars concrete."""
    brick_is_known = round(SPEED_OF_LIGHT / wavelength / 1e9, 9) <= MATERIALS["brick"].highest_ghz
    return material_in(layer) or ("brick" if brick_is_known and not says_pillar(layer) else "concrete")


def acting_thickness(material: str, drawn_m: float) -> float:
    """The thickness, m, of the slab that stands for a wall. ``drawn_m`` is 0 for a single line."""
    if not drawn_m or (material in _SHEETS and drawn_m > _THICKEST_SHEET_M):
        return USUAL_THICKNESS_M.get(material, 0.1)
    return float(drawn_m)


def _loss_db(material: str, thickness_m: float, wavelength: float) -> float:
    eta = np.array([permittivity(MATERIALS[material], wavelength)])
    passed = slab_factors(eta, np.array([thickness_m / wavelength]), np.ones(1))[1][0, 0]
    return float(-20 * np.log10(max(abs(passed), 1e-15)))


def material_notices(walls: Sequence[Wall], drawn_m: Sequence[float], wavelength: float) -> list[str]:
    """For each material, what was assumed of its walls and what the usual one then costs a ray."""
    notices = []
    for material in sorted({wall.material for wall in walls} & MATERIALS.keys()):
        own = [(wall, drawn) for wall, drawn in zip(walls, drawn_m, strict=True) if wall.material == material]
        lengths = [np.hypot(*np.subtract(wall.to_m, wall.from_m)) for wall, _ in own]
        usual = float(np.quantile([wall.thickness_m for wall, _ in own], 0.5, weights=lengths, method="inverted_cdf"))
        hollow = any(drawn > wall.thickness_m for wall, drawn in own)
        build = f"{_SHEETS[material]}, thinner than drawn" if hollow else "solid"
        loss = _loss_db(material, usual, wavelength)
        notices.append(
            f"Walls of {material} are taken as {build}. The usual one is {usual:g} m of it, and weakens a ray by "
            f"{'over 200' if loss > 200 else f'{loss:.1f}'} dB head-on at {SPEED_OF_LIGHT / wavelength / 1e9:.3g} GHz."
        )
        if single := sum(not drawn for _, drawn in own):
            notices.append(
                f"Walls of {material} that are drawn as a single line are assumed to be "
                f"{USUAL_THICKNESS_M[material]:g} m thick. The plan has {single:,} of them."
            )
    return notices
