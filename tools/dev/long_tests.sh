#!/bin/bash
# All the tests, with those that take too long for every change: the paper's studies, the Debian
# package and other builds, and each long C++ case on every number of ranks.
#
#     tools/dev/long_tests.sh [PRESET] [arguments for cmake]
LTN_LONG_TESTS=1 exec "$(dirname "$0")/../test.sh" "$@"
