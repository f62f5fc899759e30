"""`python -m distneursls_ros` is the `distneursls` command. torchrun starts training this way."""

from .cli.main import main

raise SystemExit(main())
