# The tests. The versions are those of requirements.txt.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - h5py==3.16.0
      - numba==0.68.1
      - numpy==2.4.6
      - scipy==1.17.1
