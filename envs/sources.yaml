# Downloading and reading.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - anndata=0.12.19
  - charset-normalizer=3.5.2
  - filelock=4.2.0
  - geoparse=2.0.4
  - h5py=3.16.0
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=2.3.3
  - pydantic=2.14.1
  - requests=2.34.2
  - scipy=1.17.1
  - six=1.17.0
  - tenacity=9.2.1
  - threadpoolctl=3.7.0
  - xopen=2.1.0
