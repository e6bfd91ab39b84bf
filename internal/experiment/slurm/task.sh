#!/bin/sh
# Runs one shard of a sweep, and carries it on after pre-emption. All that varies comes as
# arguments, so the shell never parses a user's text.
set -eu
program=$1 workdir=$2 folder=$3 tasks=$4
shift 4
cd "$workdir"
exec "$program" sweep --shard="$SLURM_ARRAY_TASK_ID/$tasks" --out="$folder/$SLURM_ARRAY_TASK_ID.csv" \
	--workers="${SLURM_CPUS_ON_NODE:-1}" --resume "$@"
