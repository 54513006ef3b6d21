"""The fit of a room's reflections, for ``robust``. docs/rooms.md derives it.

``correct_estimates.py`` is the way in, and ``ray_fit.py`` is the fit that all parts share. A panel's path has two
*hops*, from the BS and to the UE, each with several rays. A ray is *tied* if the floor plan and the UE's position give
its direction, and *free* if its direction is fitted by itself. The number of rays differs from trial to trial, so the
fits take one trial at a time. Only the ray tracing and the searches for peaks serve a batch of trials at once.
"""
