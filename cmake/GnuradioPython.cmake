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
