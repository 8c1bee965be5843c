# Sourced by with-rust. Debian 12 has two recent Rust toolchains. Their packages conflict, so they are
# unpacked rather than installed.

# use_debian_rust RELEASE [TARGET]: RELEASE is a number, or empty for the newest.
use_debian_rust() {
  release=$1
  toolchain=$cache/rust-${release:-newest}
  libraries=$toolchain/usr/lib/x86_64-linux-gnu:$toolchain/usr/lib
  once "$toolchain" fetch_toolchain
  case ${2:-} in
    aarch64-*-linux-*) add_std "$2" arm64 ;;
    i686-*-linux-*) add_std "$2" i386 ;;
    s390x-*-linux-*) add_std "$2" s390x ;;
    wasm32-*)
      build_std std,panic_abort compiler-builtins-mem
      # Debian's rustc has no linker for it, and rustup's has one.
      export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(rustc --print target-libdir)/../bin/rust-lld
      ;;
    *-windows-*)
      build_std std panic-unwind
      once "$toolchain/$2" build_startup_objects "$2"
      link "$toolchain/$2" "$2"
      ;;
    *-darwin) build_std std panic-unwind ;;
  esac
  export PATH=$toolchain/usr/bin:$PATH
  export LD_LIBRARY_PATH=$libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

# Package lists of its own, in the current folder, so that the system gains no foreign architecture.
# list_packages ARCHITECTURE
list_packages() {
  apt_options=(-o APT::Architecture="$1" -o APT::Architectures="$1" -o APT::Sandbox::User="$(id -un)"
    -o Dir::State::Lists="$PWD/lists" -o Dir::State::Status=/dev/null -o Dir::Cache="$PWD/lists")
  mkdir -p lists/partial
  # In a container, an update may delete what an install beside it has downloaded.
  flock "$cache/apt.lock" apt-get -qq "${apt_options[@]}" update
}

# unpack PACKAGE...: into the current folder.
unpack() {
  local package
  apt-get -qq "${apt_options[@]}" download "$@" ||
    fail "Debian has no $*; if it has moved on, delete $toolchain"
  for package in *.deb; do
    dpkg-deb -x "$package" .
    dpkg-deb -f "$package" Depends >>depends
  done
  rm -r lists ./*.deb
}

fetch_toolchain() {
  list_packages amd64
  apt-cache "${apt_options[@]}" madison rustc-web |
    awk -v start="$release" 'substr($3, 1, length(start)) == start && !found++ { print $3 }' >version
  local version=$(<version)
  [[ $version ]] || fail "Debian has no rustc-web $release"
  unpack {rustc-web,cargo-web,libstd-rust-web-{dev,"${version%.*+*}"}}="$version"
  need gcc libc6-dev $(grep -oP '(^|, )\Klib(?!std-rust|c-dev)[^ ,]+' depends)
}

# fetch_part ARCHITECTURE PACKAGE
fetch_part() {
  list_packages "$1"
  unpack "$2=$(<"$toolchain/version")"
}

# add_std TARGET ARCHITECTURE
add_std() {
  once "$toolchain/$1" fetch_part "$2" libstd-rust-web-dev
  link "$toolchain/$1/usr/lib/rustlib/$1" "$1"
}

# Debian has no recent std for systems other than Linux, so cargo builds one, without backtraces to
# save time.
# build_std CRATES FEATURES
build_std() {
  once "$toolchain/source" fetch_part amd64 rust-web-src
  link "$toolchain"/source/usr/src/rustc-* src/rust
  export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=$1 CARGO_UNSTABLE_BUILD_STD_FEATURES=$2
}

# Every program for Windows is linked with these two, which cargo does not build with std.
build_startup_objects() {
  mkdir lib
  for name in rsbegin rsend; do
    LD_LIBRARY_PATH=$libraries "$toolchain/usr/bin/rustc" --target "$1" --emit=obj -o lib/$name.o \
      "$toolchain/usr/lib/rustlib/src/rust/library/rtstartup/$name.rs"
  done
}

# link FOLDER NAME: puts FOLDER where rustc looks for NAME.
link() {
  local place=$toolchain/usr/lib/rustlib/$2
  mkdir -p "${place%/*}"
  [[ -e $place ]] || ln -sfn "$1" "$place"
}
