# equigrid's pipeline. The rules come with the package, and the settings are in the folder config.

from pathlib import Path

from equigrid import WORKFLOW

CONFIG_DIR = Path(str(workflow.current_basedir)) / "config"


include: WORKFLOW


rule all:
    default_target: True
    input:
        EVERYTHING,
