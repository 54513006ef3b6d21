"""The one name of the Cramer-Rao bound, for charts, tables, commands and the page."""

from ..model.site import Site


def bound_name(site: Site) -> str:
    """The bound leaves out reflections, so a method that uses them can beat it. In a room, its name says so."""
    return "Bound from direct rays" if site.reflects else "Bound"
