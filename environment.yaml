# conda env create --file environment.yaml
# The libraries come from pip, at the versions that the tests run on.
name: equigrid
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
