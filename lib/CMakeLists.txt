# SPDX-License-Identifier: GPL-3.0-or-later

# The kernels know nothing of the scheduler. The blocks, the lab, the virtual USRP and the
# tests all link them.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS
     dsp/*.cc coding/*.cc waveforms/*.cc frame/*.cc sync/*.cc phy/*.cc mac/*.cc transfer/*.cc
     radio/*.cc io/*.cc sim/*.cc measure/*.cc lab/*.cc)
set(wide_sources ${kernel_sources})
list(FILTER wide_sources INCLUDE REGEX "\\.wide\\.cc$")
list(REMOVE_ITEM kernel_sources ${wide_sources})
add_library(stcdma-kernels STATIC ${kernel_sources})

# One copy of each wide kernel for each vector width. dsp/wide.h chooses at run time.
function(add_wide_kernels bytes)
    add_library(stcdma-wide-${bytes} OBJECT ${wide_sources})
    target_include_directories(stcdma-wide-${bytes} PRIVATE .)
    target_compile_definitions(stcdma-wide-${bytes} PRIVATE STCDMA_BYTES=${bytes} STCDMA_WIDTH=v${bytes})
    target_compile_options(stcdma-wide-${bytes} PRIVATE -fno-math-errno -fno-trapping-math ${ARGN})
    target_sources(stcdma-kernels PRIVATE $<TARGET_OBJECTS:stcdma-wide-${bytes}>)
endfunction()
add_wide_kernels(16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_wide_kernels(32 -mavx2 -mfma)
    add_wide_kernels(64 -mavx2 -mfma -mavx512bw -mavx512dq -mavx512vl)
endif()

target_include_directories(stcdma-kernels PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(stcdma-kernels PRIVATE gnuradio_stcdma_EXPORTS)
if(STCDMA_NARROW)
    target_compile_definitions(stcdma-kernels PRIVATE STCDMA_NARROW=${STCDMA_NARROW})
endif()
target_link_libraries(stcdma-kernels
    PUBLIC gnuradio::gnuradio-fft Volk::volk ZLIB::ZLIB
    PRIVATE Eigen3::Eigen fftw3f::fftw3f)
# Without these, complex products check for NaN and comparisons may trap, and neither vectorises.
target_compile_options(stcdma-kernels PUBLIC
    -fopenmp-simd -fno-math-errno -fno-trapping-math $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
# GCC exports run-time-dispatched functions whatever their visibility.
target_link_options(stcdma-kernels INTERFACE LINKER:--exclude-libs,libstcdma-kernels.a)

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(stcdma-blocks OBJECT ${block_sources})
target_compile_definitions(stcdma-blocks PRIVATE gnuradio_stcdma_EXPORTS)
target_link_libraries(stcdma-blocks
    PUBLIC gnuradio::gnuradio-runtime stcdma-kernels PRIVATE gnuradio::gnuradio-uhd)
target_compile_options(stcdma-blocks PRIVATE $<$<CONFIG:Release>:-O2>)
target_precompile_headers(stcdma-blocks PRIVATE <gnuradio/block.h>)

add_library(gnuradio-stcdma SHARED $<TARGET_OBJECTS:stcdma-blocks>
    waveforms/link_config.cc waveforms/own_receivers.cc)
target_link_libraries(gnuradio-stcdma
    PUBLIC gnuradio::gnuradio-runtime PRIVATE stcdma-kernels gnuradio::gnuradio-uhd)
target_include_directories(gnuradio-stcdma PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-stcdma PUBLIC cxx_std_17)
set_target_properties(gnuradio-stcdma PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

file(GLOB usrp_sources CONFIGURE_DEPENDS virtual_usrp/*.cc)
add_library(stcdma-virtual-usrp MODULE ${usrp_sources})
target_include_directories(stcdma-virtual-usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(stcdma-virtual-usrp PRIVATE stcdma-kernels ${UHD_LIBRARIES})
set_target_properties(stcdma-virtual-usrp PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/uhd/modules)
