# Every study with small budgets, in a few minutes. It is merged over config.yaml.
run: quick

systems:
  rts96:
    budget:
      rc_calls: 100_000
      mc_calls: 2_000_000
      mc_runs: 1
      bootstrap_calls: [100_000]
      resamples: 200
      coverage_calls: []
      hybrid_runs: 0
      hybrid_calls: 20_000
      superset_share: 0
    load_curve:
      step: 0.05
    experiments:
      horizon_s: [900]
      ramp_s: [120]
      events_at_level: null
    sections: [ac]

  polish:
    budget:
      rc_calls: 50_000
      rc_shard_calls: 25_000
      rate_draws: 200
      mc_calls: 1_000_000
      mc_runs: 1
      bootstrap_calls: [50_000]
      resamples: 200
      superset_share: 0.001
      superset_shards: 1
      triple_shards: 0
      hybrid_runs: 0
      hybrid_calls: 20_000
    load_curve:
      lowest: 0.85
      step: 0.3
      rc_calls: 0
    experiments:
      horizon_s: []
      relay_s: []
      ramp_s: []
      reinforce: 0
      events_at_level: null
    sensitivity: false
    sections: []

  rts_gmlc:
    budget:
      rc_calls: 10_000
      hybrid_calls: 20_000
    load_curve:
      levels_per_job: 3

opa:
  days: 600
  steady_days: 300
  seeds: 2
  variant_seeds: 1
  runs_per_job: 8

pra:
  histories: 10_000
  load_step: 0.04
  fine_loads: 0
  halve_step: false
  tree:
    cut_off: 5.0e-4

probabilistic:
  systems: [iit118]
  causes: []
  model:
    cut_off: 1.0e-7
