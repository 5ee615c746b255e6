import math

import pytest

from bench.rig.calibration import Calibration
from bench.units import PRESSURE


def test_a_certificate_gives_its_standard_uncertainty_and_its_correction():
    written = {
        "uncertainty": "0.6 kPa",
        "coverage_factor": 3,
        "tolerance": "0.3 kPa",
        "polynomial": [1.0, 0.99, 1e-5],
        "unit": "kPa",
    }
    certificate = Calibration.model_validate(written, context={"quantity": PRESSURE})
    assert certificate.accuracy().absolute == pytest.approx(math.hypot(200, 300 / math.sqrt(3)))
    assert certificate.correct(200e3, PRESSURE) == pytest.approx(199.4e3)
