"""Explaining a failed fit by the usual capture mistakes, such as swapped I and Q, flipped phases or a shifted start.

Each mistake is undone on trial, to see whether the samples then fit. The user is told, and nothing is ever corrected.
Throughout, ``rate`` is the file's samples per pilot.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...estimators.estimates import FLAWS, Estimates, Settings, normalised
from ...estimators.fitting.gauss_newton import waveforms
from ...estimators.registry import METHODS, Method
from ...estimators.search.grid_search import fit_tone
from ...estimators.search.memory_use import search_bytes
from ...model.receiver import Aperture, Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, energy
from ...support.text import tuple_text
from ..framing.sequence_alignment import shift_scores, shift_within_a_block
from .gain_faults import FIX_GAIN

#: A mistake is tried on this many frames, and is named if this share of them then fit.
_FRAMES, _NEARLY_ALL = 8, 0.85
#: Without the strongest tone, neighbouring pilots correlate less than this. Neighbouring samples of one pilot do more.
_ALIKE = 0.5
#: If the residual has this many times more power in the tone's amplitude than in its phase, the gain is changing.
_LEVEL_ALONE = 20
#: Other phases need dictionaries of their own, which are built only up to this size.
_MOST_BYTES = 2 << 30
#: All orders of the panels are tried up to the first number of panels, and swaps of two up to the second.
_ALL_ORDERS, _SWAPS = 3, 6
#: A shift whose score is this many deviations above the others' is tried.
_SHIFTED = 5.0

_Change = Callable[[Complexes], Complexes]
#: Each mistake's words, and the function that applies it to a panel's profiles (blocks, nx, nz).
_PHASE_MISTAKES: dict[str, _Change] = {
    "the phases negated": np.conj,
    "the phases transposed, x for z": lambda profiles: profiles.swapaxes(1, 2),
    "the phases flipped along x": lambda profiles: profiles[:, ::-1],
    "the phases flipped along z, as when rows are listed from the top": lambda profiles: profiles[:, :, ::-1],
    "the phases flipped along both x and z": lambda profiles: profiles[:, ::-1, ::-1],
    "the phases' elements in the other order, as between MATLAB and NumPy": lambda profiles: profiles.reshape(
        len(profiles), *profiles.shape[:0:-1]
    ).swapaxes(1, 2),
}
_IMPAIRMENT_WORDS = {
    "offset": "a DC offset",
    "image": "an I/Q image",
    "phase": "oscillator phase noise",
    "strays": "stray values (a zero or a glitch)",
}


def _with_phases(aperture: Aperture, change: _Change) -> Aperture:
    return replace(
        aperture, profiles=change(aperture.profiles.reshape(-1, *aperture.panel.shape)).reshape(aperture.profiles.shape)
    )


def _shifted(receiver: Receiver, shift: int) -> Receiver:
    """The receiver for frames in which the sequence begins at the pilot ``shift``.

    The code's blocks do not line up with such a frame, so each pilot gets its own profile.
    """
    apertures = tuple(
        replace(one, profiles=np.roll(np.kron(one.profiles, one.code[:, None]), shift, axis=0), code=np.ones(1))
        for one in receiver.apertures
    )
    return replace(receiver, apertures=apertures, code_length=1)


def _orders(count: int) -> Iterator[list[int]]:
    if count <= _ALL_ORDERS:
        yield from map(list, list(itertools.permutations(range(count)))[1:])
    elif count <= _SWAPS:
        for first, second in itertools.combinations(range(count), 2):
            yield [{first: second, second: first}.get(number, number) for number in range(count)]


def _other_receivers(receiver: Receiver) -> Iterator[tuple[str, Receiver]]:
    """For each mistake in the phases or in the panels' order, its words and the receiver that matches it."""
    apertures, tried = receiver.apertures, [receiver.apertures[0].profiles]
    for words, change in _PHASE_MISTAKES.items():
        changed = tuple(_with_phases(aperture, change) for aperture in apertures)
        if not any(np.allclose(changed[0].profiles, earlier) for earlier in tried):
            tried.append(changed[0].profiles)
            yield words, replace(receiver, apertures=changed)
    for order in _orders(len(apertures)):
        pairs = [(own, apertures[other]) for own, other in zip(apertures, order, strict=True)]
        if all(own.panel.shape == other.panel.shape for own, other in pairs):
            numbers = ", ".join(str(other.panel.index + 1) for _, other in pairs)
            moved = tuple(replace(own, profiles=other.profiles, code=other.code) for own, other in pairs)
            yield f"the panels in another order: {numbers}", replace(receiver, apertures=moved)
            if receiver.code_length > 1:
                moved = tuple(replace(own, profiles=other.profiles) for own, other in pairs)
                yield f"the panels' phases in another order: {numbers}", replace(receiver, apertures=moved)


def _fits(method: Method, receiver: Receiver, frames: Complexes, settings: Settings) -> Estimates | None:
    """The reliable estimates if nearly all frames (rows, pilots) give one, or else None.

    Two frames are tried first, since most wrong guesses already fail there.
    """
    if not method.run(receiver, frames[:2], settings).reliable.any():
        return None
    found = method.run(receiver, frames, settings)
    return found[found.reliable] if found.reliable.mean() >= _NEARLY_ALL else None


def _place(found: Estimates) -> str:
    position = found.position[0]
    return f", at {tuple_text(position, 2)} m" if np.isfinite(position).all() else ""


def _start_is_shifted(shift: int, rate: float) -> str:
    pilots = f"{abs(shift)} pilot{'s' if abs(shift) > 1 else ''}"
    pilots += f", or about {abs(shift) * rate:,.0f} samples," if rate > 1 else ""
    where = "into" if shift > 0 else "before"
    return (
        f"The start is shifted: the profile sequence begins {pilots} {where} the frame. Give --start, or --start auto."
    )


def small_shift_of(receiver: Receiver, frame: Complexes, settings: Settings, rate: float) -> str:
    """A sentence if the frame (pilots,) starts less than a code block off, or "".

    Such a frame may still pass for reliable, so this is asked even when no fit has failed.
    """
    shift = shift_within_a_block(receiver, frame, settings.frequency(receiver.symbol_s))
    return _start_is_shifted(shift, rate) if shift else ""


def capture_mistake_of(receiver: Receiver, frames: Complexes, settings: Settings, rate: float) -> str:
    """Sentences that name the mistakes under which these frames (rows, pilots) fit, or "" if there is none."""
    frames, robust, plain = frames[:_FRAMES], METHODS["robust"], receiver.without_plan()
    mirrored = replace(settings, cfo_hz=settings.cfo_hz and -settings.cfo_hz)
    fitting = []
    if found := _fits(robust, plain, frames.conj(), mirrored):
        fitting.append(f"The conjugate fits{_place(found)}: I and Q may be swapped, or the spectrum inverted.")
    if search_bytes(receiver.panels, receiver.pilots, spherical=receiver.parts == 3) < _MOST_BYTES:
        scores = shift_scores(plain, frames[:1], settings.frequency(receiver.symbol_s))[0]
        shift = int(scores.argmax())
        if (
            not fitting
            and shift
            and scores[shift] > _SHIFTED
            and _fits(robust, _shifted(plain, shift), frames, settings)
        ):
            return _start_is_shifted(shift if shift <= receiver.pilots // 2 else shift - receiver.pilots, rate)
        for words, other in _other_receivers(plain):
            if found := _fits(robust, other, frames, settings):
                fitting.append(f"The samples fit with {words}{_place(found)}.")
    return " ".join([*fitting[:3], "Nothing was changed."]) if fitting else ""


def other_explanation(receiver: Receiver, frames: Complexes, settings: Settings) -> str:
    """A sentence on failed frames (rows, pilots) that no capture mistake explains, or "".

    It looks for a moving UE, a changing gain, and several samples per pilot.
    """
    frames = normalised(frames[:_FRAMES])
    if found := _fits(METHODS["joint-doppler"], receiver, frames, settings):
        return f"The UE seems to move: the method joint-doppler finds it{_place(found)}."
    tone = waveforms(Paths(receiver.only(()), los=True), fit_tone(receiver, frames))
    rest = frames - tone
    if np.mean(np.abs(np.vecdot(rest[:, 1:], rest[:, :-1])) / (energy(rest) + 1e-300)) > _ALIKE and receiver.random:
        against_tone = rest * tone.conj()
        if np.sum(against_tone.real**2) > _LEVEL_ALONE * np.sum(against_tone.imag**2):
            return f"The level changes within the frame, as with several gain steps or a gain that drifts. {FIX_GAIN}"
        return "Neighbouring samples are alike, as when each pilot has several. Give --sample-rate, or check it."
    return ""


def _impairment_words(levels: Floats, *, has_reflections: bool) -> str:
    """A phrase that lists the impairments that matter, the strongest first.

    ``levels`` has each one's power over the noise, as a row of ``Estimates.flaws`` does.
    """
    order = [index for index in np.argsort(-levels) if levels[index] > max(0.2, levels.max() / 100)]
    return " and ".join(
        [_IMPAIRMENT_WORDS[FLAWS[index]] for index in order] + (["reflections"] if has_reflections else [])
    )


def impairments_of(receiver: Receiver, frames: Complexes, settings: Settings) -> list[str]:
    """For each failed frame (rows, pilots), a sentence on the impairments that the method ``robust`` finds in it.

    It is "" where that method fails too.
    """
    found, notes = METHODS["robust"].run(receiver, frames, settings), []
    for reliable, levels, has_reflections in zip(found.reliable, found.flaws, found.has_reflections, strict=True):
        flaws = _impairment_words(levels, has_reflections=has_reflections)
        note = f"The samples have {flaws}. Use the method robust, which finds a fit."
        notes.append("" if not reliable else note if flaws else "The methods joint and robust find a fit here.")
    return notes
