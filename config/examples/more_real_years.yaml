# yaml-language-server: $schema=../equigrid.schema.json
# Cases of the real year that `make run` leaves out, to save time.
studies: [coalition, rural_energy, biogas_design]
results_dir: results/more_real_years

coalition:
  variants:
    with_forecasts: {tree.forecast: simulated}

rural_energy:
  variants:
    supplier_profit: {game.objective: profit}
    table_3_bands: {prices.capped_at_grid: false}
    # The means of the fixed tariff.
    capped_means:
      prices.industrial.max_mean_yuan_per_kwh: 0.617917
      prices.residential.max_mean_yuan_per_kwh: 0.608333
      prices.heat.max_mean_yuan_per_kwh: 0.625

biogas_design:
  # Case 3, designed on other days and replayed over the year.
  variants:
    plain_kmeans: {days.method: kmeans}
    no_peak_days: {days.peak_days: false}
