# SPDX-License-Identifier: GPL-3.0-or-later
# Finds pybind11, and sets STCDMA_PYBIND_ABI to the definitions that GNU Radio's bindings have.
#
# pybind11 shares types only between modules with the same ABI tag, which is a version followed
# by the compiler's names. The versions must agree. GCC and Clang agree in fact, and conda-forge
# leaves their names out, so the bindings take that part from GNU Radio.

find_package(pybind11 REQUIRED)

execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio.gr import gr_python; print(gr_python.__file__)"
    OUTPUT_VARIABLE gr_module OUTPUT_STRIP_TRAILING_WHITESPACE)
file(STRINGS "${gr_module}" gr_tag REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
if(NOT gr_tag MATCHES "__pybind11_internals_v([0-9]+)([a-z0-9_]*)__")
    message(WARNING "${gr_module} has no pybind11 tag, so the bindings may not import.")
    return()
endif()
set(gr_pybind_abi ${CMAKE_MATCH_1})
set(STCDMA_PYBIND_ABI
    PYBIND11_COMPILER_TYPE="${CMAKE_MATCH_2}" PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")

# The headers choose their ABI version by Python's, so only the preprocessor can tell it.
set(probe ${PROJECT_BINARY_DIR}/pybind11_abi.cc)
file(WRITE ${probe} "#include <pybind11/pybind11.h>\nstcdma_abi PYBIND11_INTERNALS_VERSION\n")
list(TRANSFORM pybind11_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -std=c++17 -E -P ${includes} ${probe}
                OUTPUT_VARIABLE preprocessed ERROR_QUIET)
if(preprocessed MATCHES "stcdma_abi ([0-9]+)" AND NOT CMAKE_MATCH_1 EQUAL gr_pybind_abi)
    message(FATAL_ERROR
        "GNU Radio was built with pybind11's ABI ${gr_pybind_abi}, but pybind11 "
        "${pybind11_VERSION} in ${pybind11_DIR} has ABI ${CMAKE_MATCH_1}, so the module "
        "would not import. Take pybind11 from where GNU Radio came from:\n"
        "  with conda: conda install -c conda-forge pybind11 pybind11-abi=${gr_pybind_abi}\n"
        "  with apt: apt-get install pybind11-dev, and remove any copy from pip\n"
        "Then delete ${PROJECT_BINARY_DIR}, or set -Dpybind11_DIR.")
endif()
