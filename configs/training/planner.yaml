# The defaults of `sfcenv train --algo planner`. Change some with --config FILE or --hyper key=value.
# A value with a start and an end moves from one to the other as the budget is spent.
version: 1

general: false  # whether it plays on any scenario; it always does if it is trained on several
group: 8  # episodes that are compared with each other
shared_arrivals: true  # whether they meet the same requests; without that, it learns less
round_requests: 6400  # played between two bouts of learning
beam_width: 4  # chains that the search keeps while it practises
foresight: 1  # how much the trained planner weighs its guess at the hops that the rest of a chain needs
noise: 0.01  # Gumbel noise on the worth of each chain, in units of value (about a penalty)
rejection_noise: 0.05  # and on that of rejecting
discount: 0.997  # for each request that arrives later than the one before
td_lambda: 0.85
between_groups: 0.001  # the weight of the variance of the groups' mean errors
passes: 1.5  # how often each state is learnt from, on average
batch_size: 256  # states in a step of Adam
learning_rate: {start: 0.003, end: 0.0002}
centring: 0.0001  # pulls each unit to where it bends; without it, many end up dead or straight
averaging: 0.02  # how far the weights that play move towards the learning ones after each step

# These apply to a planner that is fitted to one scenario.
from_general: true  # whether its value starts as that of the shipped general planner, or as 0
from_bid_price: true  # whether it starts by admitting as bid-price does, and learns how far to go by its value
admission_spread: 0.2  # how differently the members of a group then admit
admission_rate: {start: 0.4, end: 0}  # how much of the way it moves towards the cheapest of them

validation:
  episodes: 64  # the first validation seeds
  work: 3000000  # fewer play if they would pass this; bid-price.yaml has the unit
  times: 5  # spread evenly over the budget; each writes the agent and a checkpoint
  baselines: [shadow-price, greedy]  # drawn into the TensorBoard curves
