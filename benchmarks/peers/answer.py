"""Runs in the peers' environment. Each line of input names a job; each line of output is its answer and CPU seconds."""

import io
import json
import sys
import time
from contextlib import redirect_stderr, redirect_stdout

import with_pyslammer
import with_pyslope
import with_xslope

JOBS = {"pyslope": with_pyslope.search, "xslope": with_xslope.search, "xslope_samples": with_xslope.monte_carlo}
JOBS |= {"records": with_pyslammer.records, "pyslammer": with_pyslammer.slide}

for line in sys.stdin:
    job, *arguments = json.loads(line)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # both print their progress
        start = time.process_time()
        answer = JOBS[job](*arguments), time.process_time() - start
    print(json.dumps(answer, default=float), flush=True)
