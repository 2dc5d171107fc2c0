# A conda environment in which ./run builds, runs and tests the module:
#     conda env create -f environment.yml && conda activate gr-stcdma
name: gr-stcdma
channels:
  - conda-forge
  - nodefaults
dependencies:
  # To build
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - eigen
  - fftw
  - gmp
  - libboost-devel
  - pybind11
  - pyyaml
  - zlib
  # To run
  - gnuradio-core >=3.10,<3.11
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-uhd
  - gnuradio-zeromq
  - matplotlib-base
  - numpy
  - qwt ==6.3.0 *_0  # Later builds are for Qt 6, and abort GNU Radio 3.10's Qt 5 displays.
  - scipy
  - tqdm
  # To test
  - benchmark
  - distributed
  - hypothesis
  - jsonschema
  - liquid-dsp
  - make
  - pytest
  - pytest-timeout
  - pytest-xdist
