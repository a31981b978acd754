# The tests.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - filelock=4.2.0
  - h5py=3.16.0
  - numba=0.68.0
  - numpy=2.4.6
  - scipy=1.17.1
