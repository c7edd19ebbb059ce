# Cases of the real year that `make run` leaves out, to save time.
studies: [cross_regional, coalition, rural_energy, biogas_design]
results_dir: results/more_real_years

cross_regional:
  variants:
    year_model1_0: {delivery.model: 1, capacity.storage_mw: 0, days.sample_days: 20}
    year_model1_500: {delivery.model: 1, capacity.storage_mw: 500, days.sample_days: 20}
    year_model1_1000: {delivery.model: 1, capacity.storage_mw: 1000, days.sample_days: 20}
    year_model2_1500: {delivery.model: 2, capacity.storage_mw: 1500, days.sample_days: 20}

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
