#!/usr/bin/env bash
# Compares the public interface of all four crates with that of the release. See docs/compatibility.md.
#
# Needs: cargo install cargo-semver-checks --locked
# Usage: scripts/check-semver.sh [further arguments of cargo semver-checks]
set -euo pipefail
cd "$(dirname "$0")/.."

release=3c14bca

if ! cargo semver-checks --version >/dev/null 2>&1; then
    echo "Run first: cargo install cargo-semver-checks --locked" >&2
    exit 2
fi
# `minor` allows additions and nothing else, whatever the version numbers say. The feature `mpi` adds no item.
exec cargo semver-checks --workspace --baseline-rev "$release" --release-type minor --default-features "$@"
