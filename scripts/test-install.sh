#!/usr/bin/env bash
# Installs fiberpb from a git URL and from packaged crates, and tries each binary in a folder outside the checkout.
# The git install takes the last commit, and the packages take the working tree.
set -euo pipefail
cd "$(dirname "$0")/.."

checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Both installs share the compiled dependencies with the checkout.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

try_binary() (
    binary=$scratch/$1/bin/fiberpb
    cd "$(mktemp -d "$scratch/elsewhere.XXXXXX")"
    printf 'min: +3 a +4 b +5 c ;\n+2 a +3 b +4 c >= 5 ;\n' >small.opb
    for configs in "" "--config default" "--config sat-like" "--config aggressive-heuristics"; do
        # shellcheck disable=SC2086 # A flag and its value.
        "$binary" --threads 3 $configs --report report.html small.opb >answer.txt
        grep -qx 's OPTIMUM FOUND' answer.txt
        "$binary" check small.opb answer.txt | grep -q '^VALID: objective value 7'
    done
    grep -q '<style>' report.html
    "$binary" completions bash | bash -n
    echo "ok: installed from $1"
)

# A repository of one commit, so that this also works on a detached head or in a shallow clone.
git init --quiet "$scratch/repository"
git archive HEAD | tar -xC "$scratch/repository"
git -C "$scratch/repository" add --all
git -C "$scratch/repository" -c user.name=test -c user.email=test@example.org commit --quiet --message "Snapshot"
(cd "$scratch" && cargo install --quiet --debug --locked --root git --git "file://$scratch/repository" fiberpb)
try_binary git

crates=(base-solver ug-core ug-pb-glue fiberpb)
version=$(cargo pkgid --package fiberpb | sed 's/.*[#@]//')
patches=()
for crate in "${crates[@]:0:3}"; do
    patches+=(--config "patch.crates-io.$crate.path='$scratch/$crate-$version'")
done
cargo package --quiet --allow-dirty --no-verify --exclude-lockfile "${crates[@]/#/--package=}"
for crate in "${crates[@]}"; do
    tar -xzmf "$CARGO_TARGET_DIR/package/$crate-$version.crate" -C "$scratch"
done
# The crates depend on each other by version, as in a registry. The patches put the unpacked ones in its place.
cp Cargo.lock "$scratch/fiberpb-$version"
(cd "$scratch/fiberpb-$version" && cargo metadata --quiet --format-version 1 "${patches[@]}" >/dev/null)
(cd "$scratch" && cargo install --quiet --debug --locked --root packages --path "fiberpb-$version" "${patches[@]}")
try_binary packages
