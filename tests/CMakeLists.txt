# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Boost REQUIRED COMPONENTS unit_test_framework)
find_package(benchmark REQUIRED)
find_library(ITPP_LIBRARY itpp REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS kernels/*.cc)
add_executable(kernel-tests ${sources} fuzz/parsers.cc)
target_compile_definitions(kernel-tests PRIVATE BOOST_TEST_DYN_LINK)
target_compile_options(kernel-tests PRIVATE -O1)
target_link_libraries(kernel-tests PRIVATE stcdma-kernels Boost::unit_test_framework ${ITPP_LIBRARY})
add_test(NAME kernels COMMAND kernel-tests)

add_executable(kernel-benchmarks benchmarks/kernels.cc)
target_link_libraries(kernel-benchmarks PRIVATE stcdma-kernels benchmark::benchmark_main)

if(STCDMA_SANITIZE MATCHES fuzzer)
    add_executable(fuzz-parsers fuzz/parsers.cc)
    target_link_libraries(fuzz-parsers PRIVATE stcdma-kernels -fsanitize=fuzzer)
endif()
