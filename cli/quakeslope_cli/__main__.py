from quakeslope_cli.main import main

raise SystemExit(main())
