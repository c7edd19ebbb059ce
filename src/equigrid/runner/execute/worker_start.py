"""The first thing that the workers' server imports."""

import atexit
import gc
import os
import signal

# Ctrl-C reaches every process of the run. These have nothing to tidy up, and end without a traceback.
signal.signal(signal.SIGINT, signal.SIG_DFL)
# Importing PyPSA makes a million objects that live for good. Scanning them again and again is slow.
gc.set_threshold(200_000, 50, 1000)
# Taking those objects apart again would keep the user waiting after the run's last line.
atexit.register(os._exit, 0)
