# SPDX-License-Identifier: GPL-3.0-or-later
# Builds against an installed gr-stcdma: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.18)
project(stcdma-example LANGUAGES C CXX)
find_package(gnuradio-stcdma REQUIRED)
add_executable(send_bytes send_bytes.cc)
target_link_libraries(send_bytes gnuradio::gnuradio-stcdma)

find_package(Gnuradio REQUIRED COMPONENTS fft)
add_library(my_mmse MODULE my_mmse.cc)
target_link_libraries(my_mmse gnuradio::gnuradio-stcdma gnuradio::gnuradio-fft)
# Without the second, complex products check for NaN and do not vectorise.
target_compile_options(my_mmse PRIVATE -O3 $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
