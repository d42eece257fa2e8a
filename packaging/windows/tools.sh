# Sourced by build, check and relock. It finds or installs their tools, and keeps every download outside the checkout.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export LABREDUCE_BUILD_CACHE=${LABREDUCE_BUILD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/labreduce-windows}
mkdir -p "$LABREDUCE_BUILD_CACHE"
LABREDUCE_BUILD_CACHE=$(realpath "$LABREDUCE_BUILD_CACHE")
export MAMBA_ROOT_PREFIX=$LABREDUCE_BUILD_CACHE/mamba UV_CACHE_DIR=$LABREDUCE_BUILD_CACHE/uv

fail() {
  echo "error: $*" >&2
  exit 1
}

# need COMMAND PACKAGE...: install Debian's packages if the command is missing and that is allowed.
need() {
  local command=$1
  shift
  command -v "$command" >/dev/null && return
  [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null ||
    fail "$command is missing. On Debian or Ubuntu, run: sudo apt-get install $*"
  echo "Installing $*"
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# run MODULE ARGUMENT...: run one of our modules. Its Python is of the bundle's version, since it compiles the bytecode.
run() {
  command -v micromamba >/dev/null ||
    fail "micromamba is missing. It fetches Python from conda-forge. Install it, and put it on the PATH."
  local version tools
  version=$(sed -n 's/^"python==\([0-9]*\.[0-9]*\)\..*/\1/p' "$here/lock.toml")
  tools=$LABREDUCE_BUILD_CACHE/tools-$version
  if ! cmp -s "$here/tools.txt" "$tools/tools.txt"; then
    echo "Installing the build tools in $tools"
    rm -rf "$tools"
    micromamba create -y -q -p "$tools" --override-channels -c conda-forge "python=$version" pip
    "$tools/bin/python" -I -m pip install -q --root-user-action ignore --only-binary :all: -r "$here/tools.txt"
    cp "$here/tools.txt" "$tools/tools.txt"
  fi
  unset PYTHONHOME
  PYTHONPATH=$here exec "$tools/bin/python" -P -s -m "$@"
}
