import sys

from ncviewer.cli import main

sys.exit(main())
