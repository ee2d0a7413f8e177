import sys

from cascaderisk.cli import main

sys.exit(main())
