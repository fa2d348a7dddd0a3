import sys

from stcluster_r.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
