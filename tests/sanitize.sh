# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2154
# The sanitize and fuzz commands of ./run, which sources this file.

# ./run sanitize [address|thread] [PYTEST ARGUMENT...]
run_sanitize() {
    local kind=${1:-address} runtime=libasan.so flags=address,undefined
    # The soak test judges resident memory, which under ASan is mostly its own.
    local tests=(tests/{test_kernels.py,blocks,frame,link,mac,phy,sim,sync,waveforms}
        tests/virtual_usrp/test_virtual_usrp.py --ignore tests/link/test_soak.py)
    if [ "$kind" = thread ]; then
        runtime=libtsan.so flags=thread tests=(tests/{blocks,link,mac,phy} -n 0
            -k 'live_setters or same_order or worker or settings_change or takes_a_string or pair_of_blocks or stopping')
    fi
    build_into "$build-$kind" STCDMA_TESTS=ON STCDMA_SANITIZE=$flags
    use_build "$build-$kind"
    cd "$root" || exit
    # Python itself is not instrumented, and keeps memory until it exits.
    export ASAN_OPTIONS=detect_leaks=0:detect_odr_violation=0:quarantine_size_mb=16
    export TSAN_OPTIONS="halt_on_error=1:ignore_noninstrumented_modules=1"
    LD_PRELOAD="$(g++ -print-file-name=$runtime) $(g++ -print-file-name=libstdc++.so)" \
        exec python3 -m pytest --timeout 1500 --capture=sys "${tests[@]}" "${@:2}"
}

# ./run fuzz [SECONDS]
run_fuzz() {
    export CC=clang CXX=clang++
    build_target=fuzz-parsers build_into "$build-fuzz" STCDMA_TESTS=ON \
        STCDMA_SANITIZE=fuzzer-no-link,address,undefined
    mkdir -p "$build-fuzz/corpus"
    cd "$build-fuzz" || exit
    exec tests/fuzz-parsers corpus -max_total_time="${1:-60}" -max_len=400 -print_final_stats=1
}
