"""The paper's quantitative figures made again, and its claims beside our values."""
