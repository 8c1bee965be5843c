# Sourced by with-rust, to get toolchains with micromamba. conda-forge repackages the official builds
# of Rust, so its libraries suit rustup's compiler of the same version.

# use_conda_rust VERSION
use_conda_rust() {
  once "$cache/rust/$1" conda_unpack "rust=$1" "rust-std-$(rustc --print host-tuple)=$1"
  PATH=$cache/rust/$1/conda/bin:$PATH
}

# make_sysroot TARGET: sets `sysroot` to a folder with that target's std, for the compiler in use.
make_sysroot() {
  version=$(rustc --version | cut -d ' ' -f 2)
  once "$cache/rust/$version-$1" fetch_or_build_std "$1"
  sysroot=$cache/rust/$version-$1/conda
}

# conda-forge has a ready std for only some targets and versions.
fetch_or_build_std() {
  conda_unpack "rust-std-$1=$version" 2>conda.log && return
  echo "building std for $1, as conda-forge did not supply it" >&2
  rm -rf conda
  build_std "$1"
}

# conda_unpack PACKAGE...: into ./conda. They depend on a C toolchain, but the system's will do.
conda_unpack() {
  flock "$cache/conda.lock" micromamba create --quiet --yes --prefix "$PWD/conda" \
    --override-channels --channel conda-forge --no-deps "$@" >&2
}

build_std() {
  local source=conda/lib/rustlib/src/rust/library libraries=conda/lib/rustlib/$1/lib
  conda_unpack "rust-src=$version"
  # A shared std would need the target's linker, and nothing here uses one.
  sed -i 's/^crate-type = .*//' $source/std/Cargo.toml
  export RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Z force-unstable-if-unmarked"
  cargo build --quiet --locked --release --manifest-path $source/sysroot/Cargo.toml \
    --target "$1" --target-dir build
  mkdir -p "$libraries"
  mv "build/$1"/release/deps/*.rlib "$libraries"
  if [[ $1 == *-windows-gnu ]]; then
    # Every program is linked with these two.
    for name in rsbegin rsend; do
      rustc --target "$1" --emit=obj -o "$libraries/$name.o" $source/rtstartup/$name.rs
    done
  fi
  rm -r build $source
}
