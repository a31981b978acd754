"""Users' files in; tables and HDF5 out."""
