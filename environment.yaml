# To start from conda, in this folder:
#   conda env create --file environment.yaml && conda activate netgsa && pip install .
# conda-forge has no Snakemake, so pip brings that along with netgsa itself.
name: netgsa
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - anndata=0.12.19
  - charset-normalizer=3.5.2
  - filelock=4.2.0
  - geoparse=2.0.4
  - h5py=3.16.0
  - jinja2=3.1.6
  - matplotlib-base=3.11.2
  - networkx=3.6.1
  - numba=0.68.0
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=2.3.3
  - plotly=7.1.0
  - pydantic=2.14.1
  - requests=2.34.2
  - scikit-learn=1.9.1
  - scipy=1.17.1
  - six=1.17.0
  - tenacity=9.2.1
  - threadpoolctl=3.7.0
  - xlsxwriter=3.2.9
  - xopen=2.1.0
