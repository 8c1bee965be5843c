# Sourced, from the repository's root, by the check and the benchmark. Installs the Python peers.
source checks/peers/common.sh
need_python pyarrow==26.0.1 fastavro==1.14.0 kafka-python==3.0.12 python-snappy==0.7.3 $cramjam
