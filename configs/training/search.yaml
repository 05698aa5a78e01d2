# The defaults of `sfcenv train --algo search`. Change some with --config FILE or --hyper key=value.
# A value with a start and an end moves from one to the other as the budget is spent.
version: 1

hidden: 0  # units beside the linear part of the score and of the surcharge; they pay off in long runs
population: 32  # candidates in a generation, drawn in mirrored pairs
episodes: 4  # that each of them plays, the same for all
elite_share: 0.5  # the best of them, which the mean moves towards
spread: {start: 1.2, end: 0.6}  # their standard deviation, on standardised features
smoothing: {start: 1, end: 0}  # how much of the way the mean moves

validation:
  episodes: 64  # the first validation seeds
  times: 10  # spread evenly over the budget; each writes the agent and a checkpoint
  baselines: [greedy, orc]  # drawn into the TensorBoard curves
