"""From a plan and labelled recordings to checked trials, the person's own and the donors'."""
