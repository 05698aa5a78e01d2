# The defaults of `sfcenv train --algo ppo`. Change some with --config FILE or --hyper key=value.
# A value with a start and an end moves from one to the other as the budget is spent.
version: 1

hidden: 32  # units in each of the actor's two layers
environments: 256  # shared equally by the scenarios
rollout_steps: 128  # of each environment, between updates
batch_size: 1024  # steps in a minibatch, or the nearest number that divides a rollout
epochs: 1  # over each rollout
learning_rate: {start: 0.003, end: 0.0001}
entropy_bonus: {start: 0.005, end: 0}
discount: 0.99  # for each step, so for each visit
gae_lambda: 0.97
clip_range: 0.2
value_weight: 0.5  # of the critic's loss; it hardly matters, since that gradient has a fixed size
threads: 1  # torch's; another number gives another result
relative_to: null  # a policy: reward the saving over it on the same arrivals (--relative-to)

imitation:
  teacher: null  # a policy to imitate first (--teacher)
  episodes: 48  # of the teacher; fewer if they take a quarter of the budget
  epochs: 5
  learning_rate: 0.01
  critic_rollouts: 6  # rollouts after the imitation in which only the critic learns

validation:
  episodes: 64  # the first validation seeds
  times: 10  # spread evenly over the budget; each writes the agent and a checkpoint
  baselines: [greedy, orc]  # drawn into the TensorBoard curves
