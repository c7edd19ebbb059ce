# yaml-language-server: $schema=equigrid.schema.json
# The example: wind, solar and a battery on one grid connection. docs/studies/own_network.md shows how to use your own.
own_network:
  sweep:
    components.set.connection.p_nom: [40, 60, 80, 100]

  variants:
    wind_sets_price: {game: {kind: set_price, leader: wind}}
    wind_bids: {game: {kind: bid, leader: wind}}

  sensitivity:
    components.scale.battery.p_nom: 50%
    components.scale.gas peak.marginal_cost: 20%
    components.scale.town.p_set: 10%
