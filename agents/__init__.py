"""Learning agents: training them, their files, and the pretrained ones. Only training by PPO needs torch."""

from sfcenv.agents.agent import Agent
from sfcenv.agents.demonstrations import Demonstrations, demonstrate
from sfcenv.agents.files import load_agent, save_agent
from sfcenv.agents.shipped import shipped_agent_path
from sfcenv.agents.training import train

__all__ = [
    "Agent",
    "Demonstrations",
    "demonstrate",
    "load_agent",
    "save_agent",
    "shipped_agent_path",
    "train",
]
