"""Lets Python end as soon as a run has.

To keep to its limit on jobs, Snakemake sets one more timer for each job, and they go on waking it while any job waits.
At the usual span of a second, a few hundred jobs fill a core with that. So profiles/default gives the limit for a
minute. But Python would then wait up to a minute for the last timer before it ends.
"""

import threading


def cancel_timers_at_the_end() -> None:
    threading.Thread(target=_wait_and_cancel, daemon=True).start()


def _wait_and_cancel() -> None:
    threading.main_thread().join()
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
