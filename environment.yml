# For conda and Binder: `conda env create` here. The book's pinned tools come from pyproject.toml.
name: prodlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - numpy
  - scipy
  - pandas
  - matplotlib
  - openpyxl
  - tqdm
  - pip
  - pip:
      - -e .[book]
