site_name: equigrid
theme: {name: readthedocs, highlightjs: false}
extra_css: [site.css]
use_directory_urls: false   # So that the site also opens from a folder.
hooks: [scripts/site_links.py]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first_project.md
      - tutorials/toll_and_loan.md
      - tutorials/first_network.md
      - tutorials/pypsa_eur.md
      - tutorials/own_study.md
  - How-to guides:
      - how-to/install.md
      - how-to/own_data.md
      - how-to/report.md
      - how-to/finance.md
      - how-to/solve_for.md
      - how-to/whole_life.md
      - how-to/reserves.md
      - how-to/factory.md
      - how-to/hydrogen.md
      - how-to/sweeps.md
      - how-to/uncertainty.md
      - how-to/evaluate.md
      - how-to/reruns.md
      - how-to/clusters.md
      - how-to/bilevel.md
      - how-to/cooperative.md
  - The studies:
      - studies/hybrid_plant.md
      - studies/own_network.md
      - studies/cross_regional.md
      - studies/biomass_trade.md
      - studies/coalition.md
      - studies/rural_energy.md
      - studies/biogas_design.md
  - Reference:
      - reference/indicators.md
      - reference/settings.md
      - reference/inputs.md
      - reference/weather.md
      - reference/real_year.md
      - reference/network_games.md
      - reference/network_returns.md
      - reference/results.md
      - reference/api.md
      - reference/performance.md
      - reference/comparison.md
      - reference/architecture.md
      - reference/glossary.md
