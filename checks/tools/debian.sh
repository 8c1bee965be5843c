# Sourced by the scripts that need more than cargo. The names of packages are Debian 12's.

# What is fetched rather than installed is kept here, for every checkout to share.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/snappy-codec
mkdir -p "$cache"

fail() {
  echo "$1" >&2
  exit 1
}

# need PACKAGE...: installs those that are missing, which takes root.
need() (
  if ! command -v apt-get >/dev/null; then
    echo "assuming that this system has what Debian calls: $*" >&2
    exit
  fi
  installed() { [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>&1 | sort -u) == installed ]]; }
  installed "$@" && exit
  # Scripts run side by side, and `apt-get update` does not wait its turn.
  exec 5>"$cache/apt.lock" && flock 5
  installed "$@" && exit
  apt-get -qq update
  DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 -o Dpkg::Use-Pty=0 \
    install --no-install-recommends --no-upgrade --no-remove "$@" >/dev/null
)

# once FOLDER COMMAND...: unless FOLDER exists, makes it by running COMMAND in an empty one.
once() (
  [[ -d $1 ]] && exit
  mkdir -p "${1%/*}"
  exec 5>"$1.lock" && flock 5
  [[ -d $1 ]] && exit
  rm -rf "$1.partial" && mkdir "$1.partial" && cd "$1.partial"
  "${@:2}"
  mv "$1.partial" "$1"
)

# need_python NAME==VERSION...: makes each, without its dependencies, importable by /usr/bin/python3.
need_python() {
  local package
  need python3-pip
  for package; do
    once "$cache/python/$package" pip install --no-deps --no-compile --target . "$package"
    export PYTHONPATH=$cache/python/$package${PYTHONPATH:+:$PYTHONPATH}
  done
}

pip() { PIP_ROOT_USER_ACTION=ignore /usr/bin/python3 -m pip --quiet --no-cache-dir "$@"; }
