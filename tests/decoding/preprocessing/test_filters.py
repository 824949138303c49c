import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.preprocessing.filters import RESAMPLER_DELAY, Butterworth, Resampler, SignalPath

RATES_HZ = [64, 100, 128, 160, 250, 500.6, 1000, 2048]
BAND = SignalPath(100, (Butterworth(8, 30),))


def tone(hz, times_s):
    return np.sin(2 * np.pi * hz * times_s)[None]


@given(st.sampled_from(RATES_HZ) | st.floats(61, 3000), st.lists(st.integers(0, 600), max_size=12))
def test_any_chunking_gives_the_same_output(rate_hz, cuts):
    samples = np.random.default_rng(0).standard_normal((2, 600))
    pipeline = BAND.start(rate_hz)
    chunks = [chunk for chunk in np.split(samples, sorted(cuts), axis=1) if chunk.size]
    pieces = np.hstack([pipeline(chunk) for chunk in chunks])
    np.testing.assert_allclose(pieces, BAND.start(rate_hz)(samples), atol=1e-12)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_tone_keeps_its_size_and_has_one_delay_at_any_rate(rate_hz):
    output = Resampler(rate_hz, 100)(tone(20, np.arange(round(5 * rate_hz)) / rate_hz))
    times_s = (np.arange(500) + 1 - RESAMPLER_DELAY) / 100 - 1 / rate_hz
    np.testing.assert_allclose(output[:, 20:], tone(20, times_s)[:, 20:], atol=0.005)


@pytest.mark.parametrize("hz", [62, 80, 120, 190])
def test_a_high_tone_does_not_fold_into_the_band(hz):
    output = Resampler(500, 100)(tone(hz, np.arange(2000) / 500))
    assert np.abs(output[:, 20:]).max() < 0.003


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_an_offset_gives_no_swing(rate_hz):
    offset = np.full((1, 3000), 4000.0)
    assert np.abs(BAND.start(rate_hz)(offset)).max() < 1e-9
    np.testing.assert_allclose(SignalPath(50, (Butterworth(0, 4),)).start(rate_hz)(offset), 4000)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_each_output_comes_with_the_input_that_it_names(rate_hz):
    resampler, arrivals = Resampler(rate_hz, 100), []
    for sample in range(300):
        arrivals += [sample] * resampler(np.ones((1, 1))).shape[1]
    assert arrivals == [resampler.newest_input(count + 1) for count in range(len(arrivals))]
