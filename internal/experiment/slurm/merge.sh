#!/bin/sh
# Merges the shards of a sweep when all have ended, and leaves word of its success.
set -eu
program=$1 workdir=$2 folder=$3
shift 3
cd "$workdir"
"$program" merge "$@" "$folder"
: >"$folder/merged"
