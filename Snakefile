# equigrid's pipeline. The rules come with the package, and the settings are in the folder config.
# To change one for a run, nest its keys: --config 'own_network={finance: {discount_rate: 0.1}}'

from pathlib import Path

from equigrid import WORKFLOW

CONFIG_DIR = Path(str(workflow.current_basedir)) / "config"


include: WORKFLOW


rule all:
    default_target: True
    input:
        EVERYTHING,
