# Downloading and reading. The versions are those of requirements.txt.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - geoparse==2.0.4
      - h5py==3.16.0
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - requests==2.34.2
      - six==1.17.0
      - tenacity==9.2.1
