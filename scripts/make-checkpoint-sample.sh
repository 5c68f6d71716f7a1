#!/usr/bin/env bash
# Writes tests/data/checkpoint-1 again: a split search of tests/data/checkpoint-1.opb, stopped while subproblems are open.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --quiet
binary=${CARGO_TARGET_DIR:-target}/debug/fiberpb
solver=("$binary" --threads 3 --mode split --set search.strategy=tree tests/data/checkpoint-1.opb)
saved=$(mktemp -d)
trap 'rm -rf "$saved"' EXIT

for limit in $(LC_ALL=C seq 0.02 0.02 2); do
    "${solver[@]}" --checkpoint "$saved" --time-limit "$limit" >/dev/null
    resumed=$("${solver[@]}" --resume "$saved" --time-limit 0.5)
    if grep -qE 'open subproblems ([2-9]|[1-9][0-9])' <<<"$resumed" && grep -q 'from the checkpoint' <<<"$resumed"; then
        rm -rf tests/data/checkpoint-1
        install -D -m 644 -t tests/data/checkpoint-1 "$saved"/*.ug
        exit
    fi
done
echo "No stop left both a solution and several open subproblems." >&2
exit 1
