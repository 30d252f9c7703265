"""A small fake of hloc for the tests: its public names and its files, over the real pycolmap."""

import logging

logger = logging.getLogger("hloc")
