# From the project's root: conda env create -f envs/environment.yaml, then pip install --no-deps -e .
name: cascaderisk
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
