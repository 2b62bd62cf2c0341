# conda env create -f environment.yml, from the root of a checkout
name: offing
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - glpk>=5.0
  - bokeh>=3.6
  - click>=8.1.7
  - filelock>=3.12
  - h5py>=3.11
  - highspy>=1.11
  - ipykernel>=6.17.1
  - joblib>=1.4
  - jupytext>=1.16
  - matplotlib>=3.9
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - platformdirs>=4
  - pooch>=1.8
  - psutil>=6
  - pyarrow>=17
  - scipy>=1.14
  - seaborn>=0.13.2
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - tzdata>=2024.1
  - pip
  - pip:
      - jupyter-book>=1.0.4,<2
      - pydata-sphinx-theme==0.17.1
      - pyomo>=6.11
      - rdata>=0.11
      - sphinx-book-theme==1.3.0
      - sphinx-mathjax-offline==0.0.2
      - -e .
