#!/usr/bin/env bash
# Runs a search over TCP between three network namespaces, stops one rank midway with SIGSTOP, and checks the answer.
#
# Needs root, iproute2 and Open MPI. The namespaces hang off a private one, so the machine's network is not touched.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ "${1:-}" != --isolated ]; then
    cargo build --quiet -p ug-core --features mpi --example clique
    exec unshare --net --mount scripts/test-mpi-namespaces.sh --isolated
fi

source scripts/mpi-common.sh
search=("$(realpath "${CARGO_TARGET_DIR:-target}")/debug/examples/clique" --size 280)
subnet=10.77.0
hosts=("$subnet.1" "$subnet.2" "$subnet.3")

mkdir -p /run/netns
mount -t tmpfs tmpfs /run/netns
ip link set lo up
ip link add switch type bridge
ip address add "$subnet.254/24" dev switch
ip link set switch up
for host in "${hosts[@]}"; do
    ip netns add "$host"
    ip link add "port${host##*.}" type veth peer name eth0 netns "$host"
    ip link set "port${host##*.}" master switch up
    ip -n "$host" address add "$host/24" dev eth0
    ip -n "$host" link set eth0 up
    ip -n "$host" link set lo up
done

# Stands in for ssh. A host name of its own keeps Open MPI from using shared memory.
cat >"$scratch/enter" <<'END'
#!/bin/sh
host=$1
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname node${host##*.}; $*"
END
chmod +x "$scratch/enter"

answer=$("${search[@]}" --sequential)
timeout 300 mpirun --host "$(IFS=, && echo "${hosts[*]}")" --bind-to none \
    --mca plm_rsh_agent "$scratch/enter" --mca plm_rsh_no_tree_spawn 1 --mca routed direct --mca pml ob1 \
    --mca btl tcp,self --mca btl_tcp_if_include "$subnet.0/24" --mca oob_tcp_if_include "$subnet.0/24" \
    "${search[@]}" --mpi --threads 1 --silence-limit 2 >"$out" 2>&1 </dev/null &
job=$!

for _ in $(seq 600); do
    grep -q '^incumbent:' "$out" && break
    sleep 0.1
done
sleep 1
victim=
for pid in $(ip netns pids "${hosts[2]}"); do
    if [ "$(cat "/proc/$pid/comm")" = clique ]; then victim=$pid; fi
done
[ -n "$victim" ] || fail "rank 2 is not running"
echo "Rank 2 is connected to rank 0 over TCP:"
ip netns exec "${hosts[2]}" ss --tcp --numeric state established | grep -F "${hosts[0]}:" || fail "it is not"
kill -STOP "$victim"

wait "$job" || true
job=
grep -v '^incumbent:' "$out"
grep -q '^warning: rank 2 is given up' "$out" || fail "the silence was not noticed"
grep -qx 'status: Optimal' "$out" || fail "the search is not complete"
grep -Fqx "$answer" "$out" || fail "expected $answer"
echo "The answer is right."
