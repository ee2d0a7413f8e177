# The test system of Henneaux, Faghihi, Labeau, Maun and Haarla, "Two-level blackout probabilistic risk
# analysis: application to a test system". The paper omits most data; each line names its origin.
# Copy this file to describe another small system. docs/pra.md explains the models.
version: 1
base_mva: 100
base_kv: 230
frequency_hz: 60 # assumed
load_factors: rts_load_factors # paper; the folder is beside this file

circuit:
  resistance_pu_per_km: 1.0e-4 # TOPS k2a
  reactance_pu_per_km: 1.0e-3 # TOPS k2a
  charging_pu_per_km: 1.75e-3 # TOPS k2a
  rating_a: 1500 # assumed
  faults_per_year: 1.0 # assumed: it gives the paper's frequency of types 3 and 4

# Lengths: TOPS k2a. Two circuits: paper. Four circuits: assumed, from the losses that the paper implies.
corridors:
  - { from_bus: 9, to_bus: 10, length_km: 25, circuits: 2 }
  - { from_bus: 10, to_bus: 11, length_km: 10, circuits: 4 }
  - { from_bus: 11, to_bus: 12, length_km: 110, circuits: 2 }
  - { from_bus: 12, to_bus: 13, length_km: 110, circuits: 2 }
  - { from_bus: 13, to_bus: 14, length_km: 10, circuits: 4 }
  - { from_bus: 14, to_bus: 15, length_km: 25, circuits: 2 }

# Each load is an area, numbered from 1. Loads: paper. Capacitors: TOPS k2a, assumed to follow the load.
loads:
  - { bus: 11, peak_mw: 971, peak_mvar: 100, capacitor_mvar: 200 }
  - { bus: 13, peak_mw: 1787, peak_mvar: 200, capacitor_mvar: 350 }
impedance_share: 0.3 # paper; the rest is constant power

# Plants are numbered from 1. Buses: paper for 5 and 6, otherwise assumed. Voltage and inertia: TOPS k2a.
plants:
  - { bus: 9, voltage_pu: 1.03, inertia_s: 6.5, design: gas_turbine }
  - { bus: 9, voltage_pu: 1.03, inertia_s: 6.5, design: gas_turbine }
  - { bus: 10, voltage_pu: 1.01, inertia_s: 6.5, design: gas_turbine }
  - { bus: 10, voltage_pu: 1.01, inertia_s: 6.5, design: gas_turbine }
  - { bus: 15, voltage_pu: 1.03, inertia_s: 6.175, design: gas_turbine }
  - { bus: 15, voltage_pu: 1.03, inertia_s: 6.175, design: gas_turbine }
  - { bus: 14, voltage_pu: 1.01, inertia_s: 6.175, design: gas_turbine }
  - { bus: 14, voltage_pu: 1.01, inertia_s: 6.175, design: gas_turbine }

designs:
  gas_turbine:
    max_mw: 400 # paper; the governor's base
    peak_mw: 350 # paper
    base_mva: 450 # assumed; the base of the machine and its transformer
    transformer_pu: 0.15 # TOPS k2a
    reactive_limit_mvar: 200 # assumed
    machine: # GENROU without saturation. TOPS k2a; xl and ra from Dynawo's TwoAreas
      { xd: 1.8, xq: 1.7, xd1: 0.3, xq1: 0.55, x2: 0.25, xl: 0.2, ra: 0.0025, td1: 8, tq1: 0.4, td2: 0.03, tq2: 0.05 }
    stabiliser: # Dynawo's TwoAreas; the limit is assumed
      { gain: 20, washout: 10, t1: 0.05, t2: 0.02, t3: 3, t4: 5.4, limit: 0.1 }
    exciter: # AC4A, with the typical values of CGMES
      { ka: 200, ta: 0.015, tc: 1, tb: 10, input_limit: 10, lowest: -4.53, highest: 5.64 }
    governor: # GAST, with the typical values of CGMES
      { droop: 0.04, t1: 0.5, t2: 0.5, t3: 3, load_limit: 1, kt: 3, damping: 0.18, lowest: 0, highest: 1 }

field_limiter: # Off, because the paper has a tripping relay in its place.
  enabled: false
  rated_current_pu: 2.4 # assumed
  curve: [[1.1, 120], [1.2, 40], [1.5, 15]] # times the rated current, and seconds; CGMES OverexcLimX2

conductor: # Drake ACSR
  per_phase: 2 # assumed
  diameter_m: 0.02814
  ohm_per_m_25c: 7.283e-5
  ohm_per_m_75c: 8.688e-5
  heat_capacity_j_per_m_k: 1310 # assumed
  absorptivity: 0.8 # assumed
  emissivity: 0.8 # assumed

weather: # assumed
  mean_air_c: { winter: 3, summer: 20, spring_fall: 11 }
  air_deviation_c: 5
  wind_shape: 2
  wind_scale_m_s: 4
  least_wind_m_s: 0.5
  noon_sun_w_m2: 800

span: # assumed
  length_m: 300
  sag_m: 8
  sag_temperature_c: 15
  expansion_per_k: 19.0e-6
  height_m: 20
  flashover_gap_m: 1
  gap_deviation_m: 0.1
  # FITTED: the height of the trees is solved for, so that types 1 and 2 have the paper's frequency together.
  # Give vegetation_m instead to state it.
  fit_vegetation: { types: [1, 2], per_year: 2.53e-3 }

slow_cascade:
  duration_min: 60 # paper
  step_s: 30 # assumed, as is all below
  operator_median_min: 15
  operator_log_deviation: 0.5
  frequency_limit_pu: 0.003
  overcurrent_pu: 11.25
  fault_s: 0.1
  angle_check_s: 5

# The paper's scenario types, in its order, with the load ranges recovered from its total-blackout rows.
# Type 4's range is assumed. Any other dangerous type is numbered after these.
types:
  - { corridors: [14-15, 14-15], lowest_mw: 934.4, highest_mw: 2758 }
  - { corridors: [9-10, 9-10], lowest_mw: 934.4, highest_mw: 2758 }
  - { corridors: [12-13, 12-13], lowest_mw: 947, highest_mw: 2622 }
  - { corridors: [11-12, 11-12], lowest_mw: 945, highest_mw: 2600 }

# The kinds of relay and their failure probabilities are the paper's. The settings are assumed, except that
# textbook under-frequency, under-voltage and speed settings follow Sabot's PDSA-RTS-GMLC.
profiles:
  textbook: &textbook
    fitted: false
    fault_s: 0.1
    low_voltage_pu: 0.7
    frequency_shedding: { first_pu: 0.98, spacing_pu: 0.004, steps: 5, share: 0.10, delay_s: 0.1 }
    voltage_shedding: { below_pu: 0.9, delays_s: [0.5, 1.0, 1.5], share: 0.05 }
    plant_undervoltage: { threshold: 0.85, delay_s: 1.5 }
    plant_speed: { threshold: 0.05, delay_s: 0.1 }
    plant_overexcitation: { threshold: 3.0, delay_s: 5 }
    plant_out_of_step: { threshold: 180, delay_s: 0.1 }
    distance_zones: [{ threshold: 0.8, delay_s: 0.1 }, { threshold: 1.2, delay_s: 0.4 }]
    overcurrent: { threshold: 11.25, delay_s: 1 }
    failure: { plant: 0, line: 0.01, shedding: 0.1 }
  fitted: # FITTED to the paper's Tables 2 to 6, and far tighter than utility practice.
    <<: *textbook
    fitted: true
    fault_s: 0.2
    low_voltage_pu: 0.3
    frequency_shedding: { first_pu: 0.997, spacing_pu: 0.002, steps: 5, share: 0.04, delay_s: 0.2 }
    voltage_shedding: { below_pu: 0.9, delays_s: [0.5, 1.0, 1.5], share: 0.03 }
    plant_undervoltage: { threshold: 0.75, delay_s: 0.5 }
    plant_speed: { threshold: 0.01, delay_s: 0.1 }
    plant_overexcitation: { threshold: 2.5, delay_s: 1 }
    overcurrent: { threshold: 11.25, delay_s: 0.5 }
