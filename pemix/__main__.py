from pemix.cli import main

raise SystemExit(main())
