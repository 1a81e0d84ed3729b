from gtadb.cli import main

raise SystemExit(main())
