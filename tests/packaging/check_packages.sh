#!/bin/sh
# Installs tailcore in the two ways that users do, and runs each copy outside the checkout.
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# This checks what the packages contain, so it does not wait for the optimiser.
export TAILCORE_OPTIMISE=-O0

"${PYTHON:-python3}" -m venv "$work/env"
pip="$work/env/bin/pip --quiet"
$pip install --no-compile build
run_outside() {
    (cd "$work" && env/bin/tailcore demo --seed 1 > demo.txt && grep -q simulated demo.txt)
    echo "$1 runs outside the checkout"
}

$pip install --no-compile "git+file://$root" &
from_git=$!
# From a copy, so that it shares no file with a build in the checkout.
git clone --quiet "$root" "$work/source"
"$work/env/bin/python" -P -m build --outdir "$work/dist" "$work/source" > "$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
wait $from_git
run_outside "the install from git"

$pip uninstall --yes tailcore
$pip install --no-compile "$work"/dist/*.whl
for asset in page.html charts.js dygraphs/dygraph.min.js; do
    test -f "$work"/env/lib/python*/site-packages/tailcore/report/assets/$asset
done
run_outside "the wheel built from the sdist"
