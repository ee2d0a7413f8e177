# The Random Chemistry study of the Polish grid, with the authors' own outage rates in place of a draw:
#   snakemake --cores 8 --configfile config/authors.yaml
# docs/random-chemistry.md says where to get the file.
version: 3
run: authors
studies: [rc]
rc:
  systems: [polish]
systems:
  polish:
    rates: resources/crashedINsimulateDC.mat
