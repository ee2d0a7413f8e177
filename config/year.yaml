# All 8,784 hours of RTS-GMLC, in shards: snakemake rc_hours --cores 8 --configfile config/year.yaml
version: 2
run: year
studies: [rc]
rc:
  systems: [rts_gmlc]
systems:
  rts_gmlc:
    events:
      generator_per_year: 0
    year:
      hours: all
      shards: 8
