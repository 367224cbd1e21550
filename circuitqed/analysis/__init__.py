"""Questions about a circuit, answered with its model or its runs."""
