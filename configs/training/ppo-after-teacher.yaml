# For PPO from a strong teacher, as the shipped agents had: a close copy, then small steps on long returns.
# Shorter returns lean on the critic, which cannot tell how useful an instance is where it stands.
environments: 128
rollout_steps: 512
batch_size: 4096
learning_rate: {start: 0.0005, end: 0}
entropy_bonus: 0
discount: 0.995
gae_lambda: 0.995
imitation: {episodes: 160, epochs: 6, critic_rollouts: 4}
validation: {episodes: 256, times: 6}
