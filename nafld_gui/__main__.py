import sys

from nafld_gui.app import main

sys.exit(main())
