"""The papers' printed values beside ours, one module a paper."""
