"""Speed and memory, beside peers. README.md says how to run them."""
