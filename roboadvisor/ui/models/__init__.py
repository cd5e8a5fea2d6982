"""The firm's models: their page, and the ways to make and choose one."""
