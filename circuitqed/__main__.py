"""`python -m circuitqed`."""

from .cli import main

raise SystemExit(main())
