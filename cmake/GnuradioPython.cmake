# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the interpreter that GNU Radio was built for, which need not be the first on PATH,
# and the folder under the prefix in which that interpreter looks for packages.

if(NOT PYTHON_EXECUTABLE)
    string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin")
    foreach(folder IN LISTS folders)
        execute_process(COMMAND ${folder}/python3 -c "import gnuradio.gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE ${folder}/python3 CACHE FILEPATH "GNU Radio's Python")
            break()
        endif()
    endforeach()
endif()
if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No python3 can import gnuradio. Set PYTHON_EXECUTABLE.")
endif()
set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})

if(NOT GR_PYTHON_DIR)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
prefix = os.path.normpath(sys.argv[1])
found = [p for p in site.getsitepackages() if p.startswith(prefix + "/lib")]
private = "lib/python%d.%d/dist-packages" % sys.version_info[:2]
print(os.path.relpath(found[0], prefix) if found else private)
]] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
set(STCDMA_PYTHON_DIR ${GR_PYTHON_DIR})

# pybind11 shares types only between modules that name the same compiler and ABI version.
# Those of GCC and Clang agree in fact, so the bindings take GNU Radio's names.
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio.gr import gr_python; print(gr_python.__file__)"
    OUTPUT_VARIABLE gr_module OUTPUT_STRIP_TRAILING_WHITESPACE)
file(STRINGS "${gr_module}" gr_abi REGEX "__pybind11_internals_v" LIMIT_COUNT 1)
if(gr_abi MATCHES "_v[0-9]+(_[a-z]+)_libstdcpp(_cxxabi[0-9]+)__")
    set(STCDMA_PYBIND_ABI
        PYBIND11_COMPILER_TYPE="${CMAKE_MATCH_1}" PYBIND11_BUILD_ABI="${CMAKE_MATCH_2}")
endif()
