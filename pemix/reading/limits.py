"""Sizes past which a file is refused, well above those of any real cohort."""

MAX_NAMES = 100_000  # Genes, samples or compounds.
MAX_TRANSCRIPTS = 1_000_000
MAX_VALUES = 1_000_000_000
MAX_LONG_ROWS = 50_000_000
MAX_LINE_CHARACTERS = 16_000_000
MAX_UNPACKED_BYTES = 16 * 2**30

# A larger file is not held in memory, and its lines are counted before it is parsed.
HELD_BYTES = 2**25
# Tables compress 3 to 30 times. The ratio stops a decompression bomb long before the size does.
MAX_PACKING_RATIO = 200
RATIO_APPLIES_ABOVE_BYTES = 64 * 2**20
