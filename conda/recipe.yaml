# SPDX-License-Identifier: GPL-3.0-or-later
# A recipe for rattler-build. In a conda environment, ./run package builds it.
package:
  name: gnuradio-stcdma
  version: 1.1.0

source:
  path: ..

build:
  script:
    - >
      cmake -S . -B build-package -G Ninja ${CMAKE_ARGS} -DCMAKE_BUILD_TYPE=Release
      -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_PREFIX_PATH="$PREFIX"
      -DPYTHON_EXECUTABLE="$PYTHON" -DGR_PYTHON_DIR="${SP_DIR#"$PREFIX"/}"
    - cmake --build build-package --parallel "$CPU_COUNT"
    - cmake --install build-package

requirements:
  build:
    - c-compiler
    - cxx-compiler
    - cmake
    - ninja
    - pkg-config
  host:
    - eigen
    - fftw
    - fmt
    - gmp
    - gnuradio-core >=3.10,<3.11
    - gnuradio-uhd
    # Only so that the package is built for a Python that has GRC.
    - gnuradio-grc
    - libboost-devel
    - numpy
    - pybind11
    - pybind11-abi
    - python
    - pyyaml
    - spdlog
    - uhd
    - volk
    - zlib
  run:
    - gnuradio-grc
    - gnuradio-qtgui
    - gnuradio-uhd
    - gnuradio-zeromq
    - matplotlib-base
    - numpy
    - qwt ==6.3.0 *_0  # Later builds are for Qt 6, and abort GNU Radio 3.10's Qt 5 displays.
    - scipy
    - tqdm

tests:
  - script:
      - stcdma demo
      - stcdma loopback --usrp type=virtual --packets 100
      - grcc -o . "$PREFIX/share/gnuradio/examples/stcdma/grc/simulated_link.grc"

about:
  summary: A 2x2 space-time coded CDMA downlink for GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
