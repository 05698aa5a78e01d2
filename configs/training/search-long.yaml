# For a search of several minutes, as the shipped agents had: hidden units, and smaller, better-founded moves.
hidden: 15
episodes: 8
spread: {start: 0.6, end: 0.3}
smoothing: {start: 0.4, end: 0}
validation: {episodes: 256, times: 12}
