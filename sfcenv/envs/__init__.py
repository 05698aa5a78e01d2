"""The Gymnasium environments, the Stable-Baselines3 one, and their wrappers."""
