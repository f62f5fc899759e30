"""Run the node with `python -m`."""

from .node import main

raise SystemExit(main())
