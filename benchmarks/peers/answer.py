"""Runs in the peers' environment. Each line of input names a job; each line of output is its Fs and CPU seconds."""

import io
import json
import sys
import time
from contextlib import redirect_stderr, redirect_stdout

import with_pyslope
import with_xslope

JOBS = {"pyslope": with_pyslope.search, "xslope": with_xslope.search, "xslope_samples": with_xslope.monte_carlo}

for line in sys.stdin:
    job, *arguments = json.loads(line)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # both print their progress
        start = time.process_time()
        answer = float(JOBS[job](*arguments)), time.process_time() - start
    print(json.dumps(answer), flush=True)
