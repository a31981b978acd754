# The paper. README.md beside this file explains each key, and gives the defaults of those that are left out here.
studies:
  - {name: paper/ccle, source: ccle}
  - {name: paper/lung, source: lung}
  - {name: paper/breast, source: breast}
