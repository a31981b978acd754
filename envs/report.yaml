# Simulations, tables, figures and the report.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - charset-normalizer=3.5.2
  - filelock=4.2.0
  - h5py=3.16.0
  - jinja2=3.1.6
  - matplotlib-base=3.11.2
  - networkx=3.6.1
  - numba=0.68.0
  - numpy=2.4.6
  - pandas=2.3.3
  - plotly=7.1.0
  - scikit-learn=1.9.1
  - scipy=1.17.1
  - threadpoolctl=3.7.0
  - xlsxwriter=3.2.9
  - xopen=2.1.0
