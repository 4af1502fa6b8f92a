"""The caller's floating-point mode neither matters nor changes."""

import subprocess
import sys

import pytest
from golden import float_modes
from golden.float_modes import float_mode, present_mode

import nextbit as nb

pytestmark = pytest.mark.skipif(not float_modes.CAN_BE_SET, reason="the modes are not known here")

FIRST_USE = """
import ctypes, platform, sys
import numpy, nextbit as nb
sys.pycache_prefix = sys.argv[1]  # so nextbit's constants are parsed anew
libm = ctypes.CDLL("libm.so.6")
libm.fesetround(0x400 if platform.machine() == "x86_64" else 2 << 22)
from nextbit.models import APM, KT
from nextbit.compressor.planning import open_tracks
libm.fesetround(0)
print(APM(KT()), open_tracks._LEAST_SHARE)
"""


@pytest.mark.parametrize("name", float_modes.CASES)
def test_results_are_the_same_in_every_mode(name):
    float_modes.check(name)


def test_modules_may_be_imported_in_any_mode(tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", FIRST_USE, tmp_path], text=True)
    assert printed == f"{nb.APM(nb.KT())} 0.9\n"


@pytest.mark.parametrize(
    "call",
    [
        lambda: nb.ESP(rate=2),
        lambda: nb.KT().predict([2]),
        lambda: nb.Encoder().encode_bernoulli(1, -5e-324),
    ],
)
@pytest.mark.parametrize("mode", ["upward", "flushing"])
def test_a_call_that_fails_leaves_the_mode_as_it_was(call, mode):
    with float_mode(mode):
        before = present_mode()
        with pytest.raises(ValueError):
            call()
        assert present_mode() == before
