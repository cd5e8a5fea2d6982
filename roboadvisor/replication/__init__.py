"""The paper, made again: its published figures, its experiments and its claims."""
