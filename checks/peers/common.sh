# Sourced, from the repository's root, by the checks that use the program in checks/peers/ours.
source checks/tools/debian.sh

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
build=$target/peers
inputs=$build/inputs-$(cksum <checks/peers/inputs.py | cut -d ' ' -f 1)
cramjam=cramjam==2.15.0

build_ours() {
  cargo build --quiet --locked --manifest-path checks/peers/ours/Cargo.toml --target-dir "$target"
}

write_inputs() {
  need golang-src python3
  once "$inputs" /usr/bin/python3 "$PWD/checks/peers/inputs.py" /usr/share/go/src .
}
