# shellcheck shell=bash
# Sourced by the MPI tests. A test keeps the output of its run in $out, and the id of a background run in $job.

# Open MPI otherwise refuses to run as root, as in a container.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

scratch=$(mktemp -d)
out=$scratch/out
job=
trap '[ -z "$job" ] || kill "$job" 2>/dev/null || true; rm -rf "$scratch"' EXIT

fail() {
    echo "FAILED: $*" >&2
    cat "$out" >&2
    exit 1
}
