# All 8,784 hours of RTS-GMLC, in shards: snakemake rc_hours --cores 8 --configfile config/year.yaml
version: 3
run: year
studies: [rc]
rc:
  systems: [rts_gmlc]
systems:
  rts_gmlc:
    generator_rate: 0
    hours: all
    hour_shards: 8
