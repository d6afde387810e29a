"""The manual: its pages, and the window that F1 opens. Only `window` imports Qt."""
