"""Turn a recording into your ADC's codes, and check the RTL against the model on them.

python examples/check_rtl.py ecg.csv
"""

import sys

from mamemi.ecg import read_recording
from mamemi.golden import Config, to_codes
from mamemi.sim import verify

config = Config(fs=250, bits=12, gain=400)
recording = read_recording(sys.argv[1])
first_ten_seconds = recording.signal[: round(10 * recording.fs)]
codes = to_codes(first_ten_seconds, config, fs=recording.fs)

# This raises Mismatch at the first stage that differs. The seed adds idle clocks and stalls.
results = verify(codes, config, stalls=1)
print(f"the RTL equals the model on {len(codes)} samples, with {results.beat.sum()} beats")
