"""The first thing that the workers' server imports."""

import gc
import signal

# Ctrl-C reaches every process of the run. These have nothing to tidy up, and end without a traceback.
signal.signal(signal.SIGINT, signal.SIG_DFL)
# Importing PyPSA makes a million objects that live for good. Scanning them again and again is slow.
gc.set_threshold(200_000, 50, 1000)
