#!/usr/bin/env bash
# Solves one instance over as many Slurm allocations as it takes.
#
# Usage: sbatch [--nodes=N --time=T ...] scripts/slurm.sbatch INSTANCE [FIBERPB OPTIONS...]
#
# Each allocation stops MARGIN seconds before its wall limit, writes a checkpoint and requeues itself. After preemption
# or a node failure Slurm requeues it, and it resumes from the last periodic checkpoint.
#
#SBATCH --job-name=fiberpb
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

instance=${1:?usage: sbatch scripts/slurm.sbatch INSTANCE [OPTIONS...]}
shift
fiberpb=${FIBERPB:-target/release/fiberpb}
# A requeued job keeps its id. Rank 0 must reach the directory from whichever node it lands on.
directory=${CHECKPOINTS:-fiberpb-$SLURM_JOB_ID}
margin=${MARGIN:-120}
max_restarts=${MAX_RESTARTS:-20}
read -ra launcher <<<"${LAUNCHER:-srun --cpu-bind=none}"

options=(--mpi --checkpoint "$directory" --checkpoint-interval "${INTERVAL:-300}")
if [ -e "$directory/state.ug" ]; then
    options+=(--resume "$directory")
fi

# Slurm prints the time left as [[days-]hours:]minutes:seconds, or as a word if there is no limit.
left=$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %L)
if [[ $left =~ ^\ *((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)\ *$ ]]; then
    hours=$((10#${BASH_REMATCH[3]:-0} * 24 + 10#${BASH_REMATCH[4]:-0}))
    seconds=$(((hours * 60 + 10#${BASH_REMATCH[5]}) * 60 + 10#${BASH_REMATCH[6]}))
    options+=(--time-limit $((seconds > 2 * margin ? seconds - margin : seconds / 2)))
fi

mkdir -p "$directory"
began=$SECONDS
status=0
"${launcher[@]}" "$fiberpb" "${options[@]}" "$@" "$instance" | tee "$directory/answer.txt" || status=$?

# Only an optimisation problem prints `o` lines; without them, SATISFIABLE is final.
if grep -Eq '^s (OPTIMUM FOUND|UNSATISFIABLE)' "$directory/answer.txt" ||
    { grep -q '^s SATISFIABLE' "$directory/answer.txt" && ! grep -q '^o ' "$directory/answer.txt"; }; then
    echo "Finished after $((SECONDS - began)) s of this allocation. The answer is in $directory/answer.txt."
elif [ "$status" = 2 ]; then
    echo "fiberpb refused its input, so the job is not requeued." >&2
    exit 2
elif [ "${SLURM_RESTART_COUNT:-0}" -ge "$max_restarts" ]; then
    echo "Not finished after $max_restarts restarts. Submit again with CHECKPOINTS=$directory to go on." >&2
    exit 1
else
    scontrol requeue "$SLURM_JOB_ID"
fi
