import numpy as np
import pytest

from mamemi.golden import Config, Model
from mamemi.sim.vectors import model_vectors
from tests.support import real_codes


def test_each_lead_has_its_own_signal_and_its_own_models_results():
    config = Config()
    codes = real_codes(config, 6)
    rows = model_vectors(config, codes, channels=3)
    leads = [rows[lead::3] for lead in range(3)]
    assert np.array_equal(leads[0][: len(codes), 0], codes)
    assert len({lead.tobytes() for lead in leads}) == 3
    for lead in leads:
        assert len(lead) == len(codes) + config.latency
        results = Model(config).process(lead[:, 0])
        assert results.beat.any()
        assert np.array_equal(lead[:, 1:4].T, [results.beat, results.rr, results.amplitude])


def test_no_samples_are_refused():
    with pytest.raises(ValueError, match="at least one sample"):
        model_vectors(Config(), [])


def test_columns_are_the_channels_own_signals():
    codes = real_codes(Config(), 2).reshape(2, -1).T
    rows = model_vectors(Config(), codes, channels=2)
    assert np.array_equal(rows[: codes.size, 0], codes.ravel())
    with pytest.raises(ValueError, match="has 2 leads and the core takes 1"):
        model_vectors(Config(), codes)
