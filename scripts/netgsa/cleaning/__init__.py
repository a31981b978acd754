"""From what was read to a Study, one step after another. `pipeline.py` shows the steps in order."""
