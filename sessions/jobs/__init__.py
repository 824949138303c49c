"""The queue of jobs. The worker and the table of their kinds are in `bciweb.worker`."""
