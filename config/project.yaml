# yaml-language-server: $schema=equigrid.schema.json
# Runs only your own project, which hybrid_plant.yaml describes.
studies: [hybrid_plant]
