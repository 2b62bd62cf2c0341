format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/ledger
      - file: book/threads
  - caption: Chapters
    chapters:
      - file: notebooks/quantile_mdp_hydro
      - file: notebooks/quantile_mdp_wind
      - file: notebooks/stochos
      - file: notebooks/bearing_demand
      - file: notebooks/mutriku_cad
      - file: notebooks/nyiso_reserves
  - caption: Use it
    chapters:
      - file: book/running
      - file: book/own-data
        sections:
          - file: book/own-data/quantile_mdp_hydro
          - file: book/own-data/quantile_mdp_wind
          - file: book/own-data/stochos
          - file: book/own-data/bearing_demand
          - file: book/own-data/mutriku_cad
          - file: book/own-data/nyiso_reserves
      - file: book/sweeps
      - file: book/audit
      - file: book/teaching
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/data
      - file: book/parameters
      - file: book/api
        sections:
          - file: book/api/periodic
          - file: book/api/maintenance
          - file: book/api/spares
          - file: book/api/anomaly
          - file: book/api/reserves
          - file: book/api/common
      - file: book/performance
      - file: book/contributing
