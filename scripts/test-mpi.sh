#!/usr/bin/env bash
# Real mpirun tests of the examples and of fiberpb, with 1, 2 and 5 ranks in every mode.
#
# Usage: scripts/test-mpi.sh [examples] [endings] [fiberpb]      (default: all three)
# For another MPI than the default:  MPICC=mpicc.mpich MPIRUN=mpirun.mpich CARGO_TARGET_DIR=target/mpich scripts/test-mpi.sh
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/mpi-common.sh

# Open MPI otherwise refuses more ranks than cores, and pins a rank's threads to one core.
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

mpirun=${MPIRUN:-mpirun}
built=${CARGO_TARGET_DIR:-target}/debug
clique=$built/examples/clique

# expect STATUS COMMAND...: runs the command, leaving its output in $out.
expect() {
    local wanted=$1 status=0
    shift
    timeout 120 "$@" >"$out" 2>&1 </dev/null || status=$?
    [ "$status" = "$wanted" ] || fail "status $status instead of $wanted from: $*"
}

says() { grep -Eq -- "$1" "$out" || fail "no line matches: $1"; }
says_line() { [ "$(grep -Fxc -- "$1" "$out")" = 1 ] || fail "not exactly one line: $1"; }

# start COMMAND...: runs the command in the background until it has an incumbent.
start() {
    "$@" >"$out" 2>&1 </dev/null &
    job=$!
    for _ in $(seq 600); do
        grep -Eq '^(incumbent:|o) ' "$out" && return
        sleep 0.1
    done
    fail "no incumbent from: $*"
}

# The launcher's status after a signal or an abort differs between MPI libraries.
finish() {
    timeout 120 tail --pid="$job" -f /dev/null || fail "the job does not end"
    wait "$job" || true
    job=
}

descendants() {
    local child
    for child in $(pgrep -P "$1"); do
        echo "$child"
        descendants "$child"
    done
}

pid_of_rank() {
    local pid
    for pid in $(descendants "$job"); do
        if grep -Ezqx "(OMPI_COMM_WORLD|PMI)_RANK=$1" "/proc/$pid/environ"; then
            echo "$pid"
            return
        fi
    done
    fail "rank $1 is not running"
}

test_examples() {
    local case program answer ranks mode
    for case in "knapsack 60" "clique 150" "sat 175"; do
        program=("$built/examples/${case% *}" --size "${case#* }")
        answer=$("${program[@]}" --sequential)
        for ranks in 1 2 5; do
            for mode in auto race split; do
                echo "${case% *} on $ranks ranks, $mode"
                expect 0 "$mpirun" -np "$ranks" "${program[@]}" --mpi --threads $((ranks < 5 ? 2 : 1)) --mode "$mode"
                says '^status: (Optimal|Infeasible)$'
                says_line "$answer"
            done
        done
    done

    echo "a deterministic run is the same on threads and on ranks, and all ranks work and share"
    for program in "$clique" "$built/examples/sat"; do
        expect 0 "$program" --size 200 --seed 4 --deterministic --threads 6
        grep -E '^(incumbent|answer|lemmas):' "$out" >"$scratch/threads"
        expect 0 "$mpirun" -np 3 "$program" --size 200 --seed 4 --deterministic --threads 2 --mpi
        grep -E '^(incumbent|answer|lemmas):' "$out" | diff "$scratch/threads" - || fail "the runs differ"
    done
    says '^lemmas: [1-9]'
    says '^nodes: \[([1-9][0-9]*(, )?){6}\]$'

    echo "an instance of several pieces reaches every rank"
    expect 0 "$mpirun" -np 3 "$built/examples/sat" --size 100000 --mode race --threads 1 --time-limit 5 --mpi
    says_line "status: TimeLimit"
    if grep -q '^warning' "$out"; then fail "a rank did not get the instance"; fi
}

test_endings() {
    local long=("$clique" --size 260 --threads 1) endless=("$clique" --size 512 --threads 1) answer
    answer=$("${long[@]}" --sequential)

    echo "bad input ends every rank with status 2"
    # shellcheck disable=SC2016  # the inner shell expands these
    expect 0 "$mpirun" -np 3 sh -c '"$0" --size 0 --mpi; echo "status $?"' "$clique"
    [ "$(grep -c 'status 2$' "$out")" = 3 ] || fail "a rank has another status"

    echo "different builds refuse to start"
    expect 2 "$mpirun" -np 1 "$clique" --mpi : -np 1 "$clique" --mpi --build other
    says 'rank 1 is built from another version'

    echo "the time limit and SIGTERM print the incumbent"
    expect 0 "$mpirun" -np 2 "${endless[@]}" --mpi --time-limit 1
    says_line "status: TimeLimit"
    says '^answer: Some'
    start "$mpirun" -np 2 "${endless[@]}" --mpi
    kill -TERM "$job"
    finish
    says_line "status: Stopped"
    says '^answer: Some'

    echo "a checkpoint goes from threads to ranks, survives a killed rank, and goes back"
    expect 0 "${long[@]}" --checkpoint "$scratch/saved" --time-limit 0.3
    expect 0 "$mpirun" -np 5 "${long[@]}" --checkpoint "$scratch/saved" --time-limit 0.3 --mpi
    says '^incumbent: .* from None$'
    start "$mpirun" -np 2 "${long[@]}" --checkpoint "$scratch/saved" --mpi
    kill -KILL "$(pid_of_rank 1)"
    finish
    expect 0 "${long[@]}" --checkpoint "$scratch/saved"
    says_line "status: Optimal"
    says_line "$answer"

    echo "the work of a silent rank goes to the others"
    start "$mpirun" -np 3 "${long[@]}" --mpi --silence-limit 1
    sleep 0.3
    kill -STOP "$(pid_of_rank 2)"
    finish
    says '^warning: rank 2 is given up'
    says_line "status: Optimal"
    says_line "$answer"
}

# A knapsack with 24 items of pseudo-random weights, and values that follow them.
write_instance() {
    local item weight seed=1 objective='' row='' total=0
    for item in $(seq 24); do
        seed=$(((seed * 1103515245 + 12345) % 2147483648))
        weight=$((seed / 65536 % 1000 + 1))
        total=$((total + weight))
        objective+=" -$((weight + 100)) x$item"
        row+="-$weight x$item "
    done
    printf 'min:%s ;\n%s>= -%s ;\n' "$objective" "$row" $((total / 2)) >"$1"
}

test_fiberpb() {
    local solver=$built/fiberpb instance=$scratch/knapsack.opb optimum ranks mode
    write_instance "$instance"
    expect 0 "$solver" --threads 1 "$instance"
    says_line "s OPTIMUM FOUND"
    optimum=$(grep '^o ' "$out" | tail -n 1)
    for ranks in 1 2 5; do
        for mode in auto race split; do
            echo "fiberpb on $ranks ranks, $mode"
            expect 0 "$mpirun" -np "$ranks" "$solver" --mpi --threads $((ranks < 5 ? 2 : 1)) --mode "$mode" "$instance"
            says_line "s OPTIMUM FOUND"
            says_line "$optimum"
        done
    done

    echo "fiberpb is deterministic across threads and ranks"
    expect 0 "$solver" --deterministic --threads 4 "$instance"
    grep '^[osv] ' "$out" >"$scratch/threads"
    expect 0 "$mpirun" -np 2 "$solver" --deterministic --threads 2 --mpi "$instance"
    grep '^[osv] ' "$out" | diff "$scratch/threads" - || fail "the runs differ"

    echo "fiberpb refuses bad input"
    echo '+1 x1 >= ;' >"$scratch/bad.opb"
    expect 2 "$mpirun" -np 2 "$solver" --mpi "$scratch/bad.opb"
    says 'bad.opb'
}

[ $# -gt 0 ] || set -- examples endings fiberpb
for group in "$@"; do
    case $group in
    examples | endings) cargo build --quiet -p ug-core --features mpi --examples ;;
    fiberpb) cargo build --quiet -p fiberpb --features mpi ;;
    *) echo "usage: $0 [examples] [endings] [fiberpb]" >&2 && exit 2 ;;
    esac
    "test_$group"
done
echo "All MPI tests passed."
