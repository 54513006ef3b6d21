"""Preparing an open capture for locating or calibrating: cutting it into frames, and building their receiver."""

import numpy as np

from ...errors import InputError, warn
from ...estimators.estimates import Settings
from ...estimators.search.memory_use import search_bytes
from ...model.receiver import Receiver
from ...model.receiver_setup import receiver_of, require_a_path
from ...model.site import site_of
from ...scenario.schema import Scenario
from ...support.memory import require_memory
from ..array_names import HOW_TO_NAME_PHASES
from ..options import AUTO, Options
from ..recording import Capture, Recording, with_phases
from ..samples import check_count
from .auto_start import with_starts
from .frame_length import timing_of
from .frame_spans import spans_of
from .frames import Frames, frames_in


def unused_profiles_notice(capture: Capture) -> str:
    """A notice of the arrays that look like profiles and were not used, or "" if there are none."""
    names = ", ".join(capture.unused_profile_names)[:300]
    return names and f"The file's {names} look like profiles, but were passed over for the seed's. {HOW_TO_NAME_PHASES}"


def prepare_frames(
    scenario: Scenario, capture: Capture, options: Options, settings: Settings
) -> tuple[Frames, Receiver]:
    """The capture's frames and the receiver for them. The reader's notices are given as warnings here."""
    if capture.unused_profile_names:
        warn(unused_profiles_notice(capture))
    for notice in capture.needed_samples().notices:
        warn(notice)
    scenario = scenario if capture.phases is None else scenario.with_own_profiles(None)
    samples, timing = capture.needed_samples(), timing_of(scenario, capture, options)
    receiver = receiver_of(site_of(with_phases(scenario, capture.phases, timing.pilots)))
    require_a_path(receiver)
    if timing.pilots < (least := 3 + 2 * len(receiver.apertures)):
        raise InputError(f"expected at least {least} samples a frame to fit these panels, found {timing.pilots}.")
    needed = search_bytes(receiver.panels, receiver.blocks, spherical=receiver.parts == 3)
    require_memory(needed, "These panels and pilots")
    spans = spans_of(samples, timing, options.start)
    if options.start == AUTO:
        spans = with_starts(receiver, samples, spans, settings.frequency(receiver.symbol_s))
    return frames_in(scenario, samples, timing, spans, options), receiver


def as_recording(scenario: Scenario, capture: Capture, options: Options) -> Recording:
    """Load the capture into memory, with one sample per pilot. Samples that need no cutting keep the file's shape."""
    samples = capture.samples
    if samples is None:
        return Recording(None, capture.phases)
    declared = samples.marks or samples.sweeps or len(samples.segments) > 1 or samples.segments[0].first
    rate_hz = options.sample_rate or samples.rate_hz or 0
    if declared or options.start is not None or rate_hz * scenario.radio.symbol_s > 1.001:
        frames = prepare_frames(scenario, capture, options, Settings())[0]
        return Recording(frames.to_array(), capture.phases, time_s=frames.stamped_times_s)
    check_count("the recording", samples.count)
    y = samples.read(0, samples.count).reshape(-1, samples.row or samples.count)
    for notice in samples.notices:
        warn(notice)
    if unknown := np.isnan(y).sum():
        warn(f"Of the recording's {y.size:,} samples, {unknown:,} came as NaN or infinite. Their frames give no fix.")
    if isinstance(capture.labels, str):
        warn(f"The recording's labels are left out: {capture.labels}")
        return Recording(y, capture.phases, time_s=samples.stamps_s)
    return Recording(y, capture.phases, time_s=samples.stamps_s, **capture.labels)
