#!/bin/sh
# Installs the last commit in two new environments, as a wheel built from its sdist and straight from git, and runs
# the report and a user's parallel script in each, outside the checkout.
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
commit=$(git rev-parse HEAD)
expected="+g$(echo "$commit" | cut -c 1-7)"
unset PYTHONPATH

check() {
    mkdir "$work/$1"
    cd "$work/$1"
    "${PYTHON:-python3}" -m venv env
    "install_from_$1" "env/bin/pip --quiet install --no-compile"
    version=$(env/bin/tailcore --version)
    case $version in *"$expected") ;; *) echo "$version does not end in $expected"; exit 1 ;; esac
    env/bin/python -c "
import numpy as np, tailcore as tc
panel = tc.simulate_panel(6, 1500, rng=0)
tc.write_tables({'prices': np.exp(panel.returns.join(panel.system).cumsum()), 'caps': panel.weights}, '.')"
    env/bin/tailcore report prices.csv --system SYSTEM --weights caps.csv --bootstrap 99 --out report
    grep -q "Who would hurt it most" report/report.html
    grep -qF "\"${version#tailcore }\"" report/manifest.json
    cp "$root/tests/packaging/users_script.py" .
    for backend in loky threading dask; do
        timeout 400 env/bin/python users_script.py $backend
    done
    echo "$version, installed from $1, runs outside the checkout"
}

install_from_wheel() {
    $1 build
    git clone --quiet "$root" source
    env/bin/python -P -m build --outdir dist source > build.log 2>&1 || { cat build.log; exit 1; }
    $1 "$(echo dist/*.whl)[report,dask]"
}

install_from_git() {
    $1 "git+file://$root@$commit"
    $1 "tailcore[report,dask]" # already there, so this adds only the extras
}

check wheel
check git
