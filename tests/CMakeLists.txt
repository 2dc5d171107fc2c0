# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Boost REQUIRED COMPONENTS unit_test_framework)
find_package(benchmark REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(ITPP itpp) # conda-forge does not have it.

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cc)
list(FILTER sources EXCLUDE REGEX toy_waveform)
if(NOT ITPP_FOUND)
    list(FILTER sources EXCLUDE REGEX itpp_test)
endif()
add_executable(kernel-tests ${sources} fuzz/parsers.cc)
target_include_directories(kernel-tests PRIVATE .)
target_compile_definitions(kernel-tests PRIVATE BOOST_TEST_DYN_LINK)
target_compile_options(kernel-tests PRIVATE -O1)
target_link_libraries(kernel-tests PRIVATE stcdma-kernels Boost::unit_test_framework ${ITPP_LINK_LIBRARIES})
add_test(NAME kernels COMMAND kernel-tests)

# The module again, with one more waveform folder and one more line in its table.
set(table ${PROJECT_SOURCE_DIR}/lib/waveforms/table.inc)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(READ ${table} listed)
file(CONFIGURE OUTPUT with_toy/waveforms/table.inc CONTENT "${listed}WAVEFORM(toy)\n")
add_executable(toy-waveform-test toy_waveform/toy_test.cc toy_waveform/toy/toy.cc
               ${PROJECT_SOURCE_DIR}/lib/waveforms/table.cc)
target_include_directories(toy-waveform-test BEFORE PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/with_toy)
target_compile_definitions(toy-waveform-test PRIVATE BOOST_TEST_DYN_LINK)
target_compile_options(toy-waveform-test PRIVATE -O1)
target_link_libraries(toy-waveform-test PRIVATE stcdma-blocks Boost::unit_test_framework)
add_test(NAME toy-waveform COMMAND toy-waveform-test)

add_executable(kernel-benchmarks benchmarks/kernels.cc)
target_link_libraries(kernel-benchmarks PRIVATE stcdma-kernels benchmark::benchmark_main)

if(STCDMA_SANITIZE MATCHES fuzzer)
    add_executable(fuzz-parsers fuzz/parsers.cc)
    target_link_libraries(fuzz-parsers PRIVATE stcdma-kernels -fsanitize=fuzzer)
endif()
