#!/bin/sh
# Builds and tests tailcore in every other way that one x86-64 Linux machine allows. Arguments choose the checks.
# On Debian: apt-get install g++ clang tcc gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user gcc-mingw-w64-x86-64 wine wine64
# OTHER_PYTHON names a second interpreter (default: python3.14).
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TAILCORE_TEST_DATA="${TAILCORE_TEST_DATA:-$root/../shared}"
support=tailcore_ext/support
kernels="-I$support/simd -DTAILCORE_CHECKED=0 $support/simd/vector_paths.c tests/packaging/check_kernels.c"
intrinsics=$support/simd/intrinsic_path.cpp
avx2="-mavx2 -mfma -mbmi -mbmi2 -mpopcnt -fno-exceptions -fno-strict-aliasing"

# A copy of the sources, so that no build touches the checkout.
enter_copy() {
    mkdir "$work/$1"
    git ls-files --cached --others --exclude-standard | tar -cf - --files-from=- | tar -xf - -C "$work/$1"
    cd "$work/$1"
}

# Expects the first of the vector paths to match $1.
kernel_tests() {
    python setup.py -q build_ext --inplace
    python -c "import tailcore; tailcore.show_config()" | grep "available: $1"
    python -m pytest -q --numprocesses=2 -m kernel tests
}

# The whole suite in a new environment, made by the interpreter $1 with the further requirements that follow.
whole_suite() {
    "$1" -m venv env
    shift
    env/bin/pip install --quiet "setuptools>=77.0.1" "Cython>=3.1" "$@"
    env/bin/pip install --quiet --no-build-isolation --editable ".[report,files,dask,formulas,sklearn]" pytest pytest-xdist arch statsmodels openpyxl playwright polars "$@"
    env/bin/python -c "import tailcore; tailcore.show_config()"
    env/bin/python -m pytest -q --numprocesses=2 --dist=loadfile $warnings
}

check_standard() {
    gcc -std=c99 -pedantic-errors -O2 -DTAILCORE_STANDARD_C $kernels -lm -o "$work/strict"
    "$work/strict"
    # tcc has no vector extensions, so the path must be chosen without being asked for.
    tcc $kernels -lm -o "$work/tcc"
    "$work/tcc"
    enter_copy standard
    TAILCORE_STANDARD_C=1 kernel_tests "\(avx2, \)\?standard)"
}

# Runs the kernels' checks, which must take in the AVX2 path if this processor has it.
run_with_avx2() {
    "$@" > "$work/checks.txt" || { cat "$work/checks.txt"; exit 1; }
    cat "$work/checks.txt"
    ! grep -qw avx2 /proc/cpuinfo || grep -q avx2 "$work/checks.txt"
}

in_wine() {
    WINEPREFIX="$work/wine" WINEDEBUG=-all wine "$1"
    WINEPREFIX="$work/wine" wineserver --wait
}

check_intrinsics() {
    g++ -std=c++14 -pedantic-errors -O2 $avx2 -c $intrinsics -o "$work/intrinsics.o"
    gcc -O1 -DTAILCORE_STANDARD_C -DTAILCORE_INTRINSICS $kernels "$work/intrinsics.o" -lm -o "$work/intrinsics"
    run_with_avx2 "$work/intrinsics"
}

# MSVC's dialect, flags, calling convention and way of asking the processor. Its headers are not to be had here.
check_msvc() {
    mkdir "$work/headers"
    cp tests/packaging/msvc_library.h "$work/headers/math.h"
    echo "#include <math.h>" > "$work/headers/string.h"
    cl="clang --driver-mode=cl --target=x86_64-pc-windows-msvc /c /O2 /fp:precise /GS- /Gs1000000 /Zl -Werror"
    cl="$cl /clang:-ffreestanding /imsvc$work/headers /DTAILCORE_CHECKED=0 /DTAILCORE_INTRINSICS=1"
    $cl /std:c++14 /arch:AVX2 /Fo"$work/intrinsics.obj" -- $intrinsics
    $cl /std:c11 /Fo"$work/paths.obj" -- $support/simd/vector_paths.c
    x86_64-w64-mingw32-gcc -O1 -I$support/simd tests/packaging/check_kernels.c "$work/paths.obj" "$work/intrinsics.obj" \
        -Wl,--defsym=_fltused=0 -o "$work/msvc.exe"
    run_with_avx2 in_wine "$work/msvc.exe"
}

check_clang() {
    enter_copy clang
    CC=clang LDSHARED="clang -shared" kernel_tests ".*portable"
    readelf -p .comment tailcore_ext/quantile/kernels*.so | grep clang
}

check_aarch64() {
    aarch64-linux-gnu-gcc -O3 -static $kernels -lm -o "$work/aarch64"
    qemu-aarch64 "$work/aarch64"
}

check_windows() {
    mingw=x86_64-w64-mingw32
    $mingw-gcc -O3 $kernels -o "$work/kernels.exe"
    in_wine "$work/kernels.exe"
    enter_copy windows
    python setup.py -q --name > /dev/null # translates the Cython
    cp -r "$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')" include
    cp tests/packaging/pyconfig_win64.h include/pyconfig.h
    for source in build/c/tailcore_ext/*/kernels.c build/c/$support/_cython_support.c; do
        case $source in */support/kernels.c) paths=$support/simd/vector_paths.c ;; *) paths= ;; esac
        flags="-O1 -Iinclude -I$support/simd -DTAILCORE_CHECKED=0 -DTAILCORE_STANDARD_C"
        LC_ALL=C $mingw-gcc $flags -Wconversion -Werror=incompatible-pointer-types -Werror=pointer-to-int-cast \
            -Werror=implicit-function-declaration -Werror=shift-count-overflow -Werror=overflow \
            -c "$source" -o module.o 2> warnings.txt || { grep error warnings.txt; exit 1; }
        if grep -E "conversion from .*long long.* to '(.*aka ')?long (unsigned )?int'" warnings.txt; then
            echo "$source keeps 64 bits in a long"
            exit 1
        fi
        # Only Python's own symbols may be left for Windows to supply.
        { echo EXPORTS; $mingw-nm -u module.o | sed -n 's/.* \(__imp_\)\{0,1\}\(_\{0,1\}Py.*\)/\2/p'; } > python.def
        $mingw-dlltool -d python.def -D python3.dll -l libpython.a
        $mingw-gcc $flags -shared module.o $paths libpython.a -o module.pyd
        echo "$source compiles and links"
    done
}

check_oldest() {
    enter_copy oldest
    # Old releases of these libraries warn about each other.
    warnings="-W ignore::DeprecationWarning"
    whole_suite python $(python -c "
import tomllib
config = tomllib.load(open('pyproject.toml', 'rb'))
project, extras = config['project'], config['project']['optional-dependencies']
wanted = config['build-system']['requires'] + project['dependencies']
wanted += [each for name in extras if name not in ('bench', 'dev', 'docs') for each in extras[name]]
print(*(requirement.replace('>=', '==') for requirement in wanted))")
}

check_python() {
    enter_copy python
    warnings=
    whole_suite "${OTHER_PYTHON:-python3.14}"
}

for name in ${*:-standard intrinsics clang aarch64 msvc windows oldest python}; do
    echo "== $name"
    ("check_$name")
done
