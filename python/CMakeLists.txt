# SPDX-License-Identifier: GPL-3.0-or-later

# build/python holds the package as it is installed, with links to the sources.
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/stcdma)
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/stcdma
     stcdma/*.py stcdma/*.pyi stcdma/py.typed stcdma/bench stcdma/cli stcdma/companion stcdma/doctor
     stcdma/lab stcdma/measure stcdma/radios stcdma/recordings stcdma/transfer)
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/stcdma/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
set(STCDMA_UHD_MODULES ../../../uhd/modules)
configure_file(stcdma/_locations.py.in ${package}/_locations.py @ONLY)

# For ./run: the right interpreter under its usual name, and a hook that puts this package
# ahead of any installed copy.
configure_file(sitecustomize.py ${PROJECT_BINARY_DIR}/python/sitecustomize.py COPYONLY)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
file(CREATE_LINK ${PYTHON_EXECUTABLE} ${PROJECT_BINARY_DIR}/bin/python3 SYMBOLIC)
set(STCDMA_COMMAND_TO_PACKAGES ../python)
configure_file(${PROJECT_SOURCE_DIR}/apps/stcdma.in ${PROJECT_BINARY_DIR}/bin/stcdma @ONLY)

# A block's help is written in its header alone.
file(GLOB help_sources CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/include/gnuradio/stcdma/*.h ${PROJECT_SOURCE_DIR}/grc/*.yml)
add_custom_command(OUTPUT help.stamp BYPRODUCTS ${PROJECT_BINARY_DIR}/help_texts.inc
    COMMAND ${PYTHON_EXECUTABLE} -B ${PROJECT_SOURCE_DIR}/cmake/block_help.py
            ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}
    COMMAND ${CMAKE_COMMAND} -E touch help.stamp
    DEPENDS ${help_sources} ${PROJECT_SOURCE_DIR}/cmake/block_help.py
            ${PROJECT_SOURCE_DIR}/cmake/grc_blocks.py)
add_custom_target(block-help DEPENDS help.stamp)

file(GLOB sources CONFIGURE_DEPENDS stcdma/bindings/*.cc)
pybind11_add_module(stcdma_python NO_EXTRAS ${sources})
add_dependencies(stcdma_python block-help)
target_include_directories(stcdma_python PRIVATE ${PROJECT_BINARY_DIR})
target_include_directories(stcdma_python SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(stcdma_python PRIVATE gnuradio-stcdma stcdma-kernels ${UHD_LIBRARIES})
target_compile_definitions(stcdma_python PRIVATE
    STCDMA_VERSION="${PROJECT_VERSION}" ${STCDMA_PYBIND_ABI})
target_compile_options(stcdma_python PRIVATE -O0) # Glue, which is slow to optimise.
# This file runs for every packet.
set_source_files_properties(stcdma/bindings/packets.cc PROPERTIES COMPILE_OPTIONS -O2)
set_target_properties(stcdma_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
