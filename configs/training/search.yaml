# The defaults of `sfcenv train --algo search`. Change some with --config FILE or --hyper key=value.
# A value with a start and an end moves from one to the other as the budget is spent.
version: 1

hidden: 0  # units beside the linear part of the score and of the surcharge; they pay off in long runs
population: 64  # candidates in a generation, drawn in mirrored pairs
elite_share: 0.25  # the best of them, which the mean moves towards
spread: {start: 0.6, end: 0.2}  # their standard deviation, on standardised features
smoothing: {start: 1, end: 0.2}  # how much of the way the mean moves

validation:
  episodes: 64  # the first validation seeds
  times: 10  # spread evenly over the budget; each writes the agent and a checkpoint
  baselines: [greedy, orc]  # drawn into the TensorBoard curves
