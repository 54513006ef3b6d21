"""Working out how long a frame is: its pilots, the samples per pilot, and the samples that are dropped to settle."""

from ...errors import InputError, warn
from ...scenario.schema import Scenario
from ...support.text import with_prefix
from ..options import Options
from ..recording import Capture
from ..samples import Samples
from .pilot_averaging import Timing

_MAX_FRAME_SAMPLES = 1 << 26
#: A sample rate within this share of the pilot rate counts as one sample per pilot.
_SAME_RATE = 1e-3


def _rate(scenario: Scenario, samples: Samples, options: Options, least_pilots: int) -> float:
    """The number of samples per pilot. ``least_pilots`` is the length of the shortest frame that fits the profiles."""
    rate_hz, symbol_s = options.sample_rate or samples.rate_hz, scenario.radio.symbol_s
    if rate_hz is None or abs(rate_hz * symbol_s - 1) <= _SAME_RATE:
        return 1
    rate = rate_hz * symbol_s
    if options.sample_rate and rate < 1:
        problem = f"{with_prefix(rate_hz, 'Hz')} is under the {with_prefix(1 / symbol_s, 'Hz')} of the pilots."
        raise InputError(f"{problem} Check it, and the scenario's symbol_s.", "sample_rate")
    if not options.sample_rate and (rate < 1 or samples.count < (least_pilots - 0.25) * rate):
        warn(
            f"The recording's sample rate of {rate_hz:g} Hz gives no whole frame of pilots at {1 / symbol_s:g} Hz. "
            "Each sample is taken as one pilot, and frequencies follow symbol_s."
        )
        return 1
    return round(rate) if abs(rate - round(rate)) < 1e-9 * rate else rate


def _settle(scenario: Scenario, options: Options, rate: float) -> float:
    """The number of samples, not always whole, that are dropped from the start of each pilot."""
    settle = options.settle_s / scenario.radio.symbol_s * rate
    if settle and rate == 1:
        raise InputError("needs several samples a pilot. Give the sample rate.", "settle_s")
    if settle > rate - 1 + 1e-6:
        most = with_prefix((1 - 1 / rate) * scenario.radio.symbol_s, "s")
        raise InputError(f"leaves no sample of a pilot. It can be up to {most}.", "settle_s")
    return settle


def timing_of(scenario: Scenario, capture: Capture, options: Options) -> Timing:
    """The timing of the capture's frames. Their pilots follow from the capture's phases, or else from the scenario."""
    samples, pilots, length = capture.needed_samples(), scenario.radio.pilots, scenario.code_length
    if capture.phases is None:
        fitting, source = [pilots], "the scenario's pilots; for other profiles give --profiles"
    else:
        count = len(capture.phases[0])
        fitting, source = [count * length, count], f"{count} configurations, under a code of length {length} or uncoded"
    rate = _rate(scenario, samples, options, fitting[-1])
    settle = _settle(scenario, options, rate)
    found, free = samples.row or samples.count, options.start is not None or rate != 1
    exact = [one for one in fitting if abs(one * rate - found) < 1 and options.start is None]
    in_a_row = free or not samples.counted or (found == samples.count and found % pilots == 0)
    if samples.row and exact:
        pilots = exact[0]
    elif pilots not in fitting or not in_a_row:
        if exact == fitting[:1] and exact != [pilots]:
            raise InputError(
                f"{found} samples could be one coded frame, or {length} uncoded frames of {fitting[-1]}. Set the "
                f"scenario's pilots to {fitting[0]} or {fitting[-1]}."
            )
        if not exact:
            raise InputError(_wrong_length(samples, fitting, source, pilots, free=free))
        pilots = exact[0]
    if pilots * rate > _MAX_FRAME_SAMPLES:
        raise InputError(
            f"a frame takes {pilots * rate:,.0f} samples, and the limit is {_MAX_FRAME_SAMPLES:,}.", "sample_rate"
        )
    return Timing(pilots, rate, settle)


def _wrong_length(samples: Samples, fitting: list[int], source: str, pilots: int, *, free: bool) -> str:
    """The message for samples whose length fits no frame.

    Args:
        fitting, source: the numbers of pilots that fit the profiles, and a phrase that says why.
        pilots: the scenario's number.
        free: whether the receiver ran freely, so that a start or several samples per pilot are given.
    """
    found, expected = samples.row or samples.count, " or ".join(map(str, fitting))
    if free and pilots not in fitting:
        return (
            f"a frame has {expected} pilots ({source}), and the scenario says {pilots}. Set its pilots to one of them."
        )
    hint = ""
    if samples.row and samples.count // found in fitting:
        hint = " Put each frame in a row."
    elif found == samples.count and found % fitting[-1] == 0:
        hint = f" For several frames, set pilots = {fitting[-1]}."
    elif found > fitting[-1]:
        hint = " For a receiver that ran freely, give --start and --sample-rate."
    return f"expected {expected} samples a frame ({source}), found {found}.{hint}"
