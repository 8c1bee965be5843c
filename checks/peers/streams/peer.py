"""The cramjam side of each check, from standard input to standard output: peer.py read|write"""

import sys

from cramjam import snappy

convert = {"read": snappy.decompress, "write": snappy.compress}[sys.argv[1]]
sys.stdout.buffer.write(convert(sys.stdin.buffer.read()))
