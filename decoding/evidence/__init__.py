"""From a classifier of trials to a switch that stays quiet until it is sure.

`timeline` labels short sliding windows as rest or as a command. `detector` learns to score them.
`accumulation` gathers the scores into a belief, `latch` turns that into commands, and `ceiling`
sets the threshold on held-out rest.
"""
