# conda env create -f environment.yml && conda activate qnet
# The packages and bounds of pyproject.toml. Only requirements.lock pins the tested versions.
name: qnet
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.2
  - ipykernel>=6.29
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbval>=0.11
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - scipy>=1.14
  - tqdm>=4.66
  - hypothesis>=6.100
  - mypy>=1.11
  - pytest>=8.2
  - pytest-xdist>=3.6
  - pyyaml>=6.0
  - ruff>=0.6
  - pip
  - pip:
      - -e .
