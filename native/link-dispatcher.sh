#!/usr/bin/env bash
# usage: link-dispatcher.sh SONAME FILE. The runtime inside cannot be unloaded, hence nodelete.
set -euo pipefail
"${CC:-cc}" -std=c11 -O2 -Wall -Wextra -Wpedantic -pthread -shared -fPIC "-Wl,-soname,$1" -Wl,-z,nodelete \
    "$(dirname "$0")/dispatch.c" -ldl -o "$2"
