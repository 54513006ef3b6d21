"""Samples in, estimates out. Nothing here can reach the scenario or the true channel.

Start at ``methods/``, which has a file for each method. A method finds starting points with ``search/``, refines them
with ``fitting/``, and judges the result with ``integrity/``. ``hardware/`` and ``reflections/`` hold the further fits
of ``robust``. Numbers in parentheses are the paper's equations, which docs/paper-to-code.md maps to functions.

These words are used throughout:

- A *trial* is one frame of pilots. A *row* is one of several fits made at once, and a trial may have several.
- A *block* is the L pilots that share a base profile. A panel's *series* has one decoded value for each block (41).
- A *direction* is the direction cosines (ux, uz) at a panel, and under spherical wavefronts the inverse range too.
  ``parts`` is its length. *Free* directions are fitted panel by panel, and not derived from one position.
- A *resolution cell* is the distance from a peak to about its first null, in frequency or in direction.
- Frequencies are in cycles a pilot unless their name ends in ``_hz``. Samples have unit mean power, and so no unit.
"""
