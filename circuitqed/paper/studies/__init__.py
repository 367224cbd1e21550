"""The paper's numerical studies. Each module lists its own in `STUDIES`."""
