"""Touchstone files with several sweeps, and with noise parameters."""

import numpy as np
import pytest

import frugal

from ..sample_files import Y, assert_reads, located, read, text_file

OPTIONS = "# Hz S RI R 50\n"
VERSION_2 = (
    f"[Version] 2.0\n{OPTIONS}[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 256\n"
    "[Reference]\n50\n50\n[Begin Information]\n[Rig] 2\n[End Information]\n[Network Data]\n"
)
NOISE = "! noise\n30e9 0.7 0.64 69 0.38\n31e9 2.7 0.46 -33 0.40\n"


def sweep(y, form="{} 0 0 {} {} 0 0 0 0\n", step=1):
    return "".join(form.format(30e9 + step * n, value.real, value.imag) for n, value in enumerate(y))


FIRST, SECOND = sweep(Y[:256]), sweep(Y[256:])
POLAR = sweep(np.abs(Y[256:]) + 1j * np.angle(Y[256:], deg=True))
WRAPPED = "{} 0 0 {} {}\n0 0 0 0\n"
FILES = {
    "rows": OPTIONS + FIRST + SECOND,
    "files": f"{OPTIONS}{FIRST}\ufeff! again\n# Hz S MA R 50\n{POLAR}",
    "wrapped": OPTIONS + sweep(Y[:256], WRAPPED) + sweep(Y[256:], WRAPPED),
    "version 2": f"{VERSION_2}{FIRST}[End]\n{VERSION_2}{SECOND}[End]\n",
    "noise last": OPTIONS + FIRST + SECOND + NOISE,
    "noise between": OPTIONS + FIRST + NOISE + SECOND,
    "noise at one frequency": OPTIONS + sweep(Y, step=0) + NOISE,
    "noise in version 2": f"{VERSION_2}{FIRST}[Noise Data]\n{NOISE}[End]\n{SECOND}",
}


@pytest.mark.parametrize("name", FILES)
def test_every_sweep_is_read_and_noise_parameters_are_told(name):
    assert_reads(text_file("r.s2p", FILES[name]), notice="2 lines of noise parameters" * ("noise" in name))


@pytest.mark.parametrize(("name", "form"), [("r.s1p", "{} {} {}\n"), ("r.s2p", "{} 0 0 {} {} 0 0 0 0\n")])
def test_each_sweep_begins_with_a_frame(name, form):
    good, told = located(text_file(name, OPTIONS + sweep(Y[:201], form) + sweep(Y[256:], form) + sweep(Y[:9], form)))
    assert good == [True] * 3 and "82 are left out" in told and "their sweep" in told


def test_a_point_that_is_cut_off_is_not_taken_for_noise():
    with pytest.raises(frugal.InputError, match="9 numbers for each point"):
        read(text_file("r.s2p", OPTIONS + FIRST + "31e9 0 0 1 2\n"))
