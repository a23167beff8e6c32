#!/bin/sh
# Installs the last commit, as a wheel built from its sdist or with the argument "git" straight from git, and runs it
# outside the checkout.
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# This checks what the packages contain, so it does not wait for the optimiser.
export TAILCORE_OPTIMISE=-O0

cd "$work"
"${PYTHON:-python3}" -m venv env
install="env/bin/pip --quiet install --no-compile"
if [ "${1:-wheel}" = git ]; then
    $install "git+file://$root"
else
    $install build
    git clone --quiet "$root" source
    env/bin/python -P -m build --outdir dist source > build.log 2>&1 || { cat build.log; exit 1; }
    $install dist/*.whl
fi
for asset in page.html charts.js dygraphs/dygraph.min.js; do
    test -f env/lib/python*/site-packages/tailcore/report/assets/$asset
done
env/bin/tailcore demo --seed 1 > demo.txt
grep -q simulated demo.txt
echo "the ${1:-wheel} install runs outside the checkout"
