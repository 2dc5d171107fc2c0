# SPDX-License-Identifier: GPL-3.0-or-later
include(CMakePackageConfigHelpers)

set(package_dir ${STCDMA_PYTHON_DIR}/gnuradio/stcdma)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-stcdma)
set(module_dir ${CMAKE_INSTALL_LIBDIR}/uhd/modules)

# The Python package finds the library and the virtual USRP by relative paths, so that a
# private prefix needs no LD_LIBRARY_PATH and no ldconfig.
foreach(folder package_dir module_dir CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR)
    get_filename_component(full_${folder} ${${folder}} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
endforeach()
file(RELATIVE_PATH package_to_library ${full_package_dir} ${full_CMAKE_INSTALL_LIBDIR})
file(RELATIVE_PATH STCDMA_COMMAND_TO_PACKAGES ${full_CMAKE_INSTALL_BINDIR} ${full_package_dir}/../..)
set_target_properties(stcdma_python PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_library}")
file(RELATIVE_PATH STCDMA_UHD_MODULES ${full_package_dir} ${full_module_dir})
configure_file(python/stcdma/_locations.py.in install/_locations.py @ONLY)
configure_file(apps/stcdma.in install/stcdma @ONLY)

install(TARGETS gnuradio-stcdma EXPORT gnuradio-stcdma DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(TARGETS stcdma-virtual-usrp DESTINATION ${module_dir})
install(TARGETS stcdma_python DESTINATION ${package_dir})
install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY python/stcdma/ DESTINATION ${package_dir}
        FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi" PATTERN "py.typed"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/install/_locations.py DESTINATION ${package_dir})
install(PROGRAMS ${PROJECT_BINARY_DIR}/install/stcdma DESTINATION ${CMAKE_INSTALL_BINDIR})
install(DIRECTORY ${PROJECT_BINARY_DIR}/grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/stcdma
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES apps/stcdma.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

install(EXPORT gnuradio-stcdma NAMESPACE gnuradio:: FILE gnuradio-stcdmaTargets.cmake
        DESTINATION ${config_dir})
write_basic_package_version_file(install/gnuradio-stcdmaConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-stcdmaConfig.cmake
              ${PROJECT_BINARY_DIR}/install/gnuradio-stcdmaConfigVersion.cmake
        DESTINATION ${config_dir})

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

find_package(Doxygen QUIET)
if(DOXYGEN_FOUND)
    set(DOXYGEN_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/doxygen)
    set(DOXYGEN_ENABLE_PREPROCESSING YES)
    set(DOXYGEN_MACRO_EXPANSION YES)
    set(DOXYGEN_PREDEFINED STCDMA_API=)
    set(DOXYGEN_EXTRACT_ALL YES)
    set(DOXYGEN_QUIET YES)
    set(DOXYGEN_WARN_AS_ERROR YES)
    doxygen_add_docs(doxygen include COMMENT "Writing doxygen/html")
endif()
